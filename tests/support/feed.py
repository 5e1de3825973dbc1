"""The change feed of an inventory on a running server."""


class Feed:
    """It begins at the present, and remembers how far it has read."""

    def __init__(self, remote):
        self.remote, self.cursor = remote, remote.get("changes", cursor="latest")["next"]

    def read(self, **query):
        page = self.remote.get("changes", cursor=self.cursor, limit=1000, **query)
        self.cursor = page["next"]
        return page["items"]

    def told(self, *fields, **query):
        """Each new change's type, and these fields of its data."""
        return [(c["type"], *map(c["data"].get, fields)) for c in self.read(**query)]

    def get(self):
        return self.remote.http.get(f"{self.remote.path}/changes", params={"cursor": self.cursor})
