# Needs POSTGRES_PASSWORD (letters and digits) and YIELDGATE_ADMIN_KEY in the environment.
x-yieldgate: &yieldgate
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    YIELDGATE_DATABASE_URL: postgresql://yieldgate:${POSTGRES_PASSWORD:?}@postgres/yieldgate
    YIELDGATE_ADMIN_KEY: ${YIELDGATE_ADMIN_KEY:?}
    YIELDGATE_BOOKING_KEY: ${YIELDGATE_BOOKING_KEY:-}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: yieldgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, yieldgate]
      interval: 5s
      retries: 20

  api:
    <<: *yieldgate
    command: [serve, --host, 0.0.0.0, --processes, "2", --no-worker]
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *yieldgate
    command: [worker]
    healthcheck:
      disable: true

volumes:
  postgres:
