FROM python:3.11-slim AS build
WORKDIR /source
COPY requirements/runtime.txt .
RUN python -m venv /opt/yieldgate \
    && /opt/yieldgate/bin/pip install --no-cache-dir --no-deps --requirement runtime.txt
COPY pyproject.toml README.md LICENSE ./
COPY app app
COPY migrations migrations
RUN /opt/yieldgate/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --home-dir /data --no-create-home yieldgate \
    && install --directory --owner yieldgate --mode 700 /data
COPY --from=build /opt/yieldgate /opt/yieldgate
# Numba keeps its compiled code in a folder that it can write to.
ENV PATH=/opt/yieldgate/bin:$PATH YIELDGATE_DATA_DIR=/data NUMBA_CACHE_DIR=/data/numba
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
ENTRYPOINT ["yieldgate"]
CMD ["serve", "--host", "0.0.0.0"]
