"""OpenTravel's XML messages, read leniently and written strictly. It knows no inventory's state."""
