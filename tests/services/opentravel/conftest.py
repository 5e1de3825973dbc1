import pytest

from tests.support.documents import hotel


@pytest.fixture
def database_kind(request):
    """A test whose SQL matters asks for both."""
    return getattr(request, "param", "sqlite")


@pytest.fixture
def inn(create):
    return create(hotel(5))
