HUBS: str
