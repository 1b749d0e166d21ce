"""Reading from several Player servers, or several ports of one, in a single loop."""

import select
import time

from gossip_player.player.client.connection import playerc_client


class playerc_mclient:
    def __init__(self) -> None:
        self.client: list[playerc_client] = []
        self.time = 0.0

    @property
    def client_count(self) -> int:
        return len(self.client)

    def addclient(self, client: playerc_client) -> int:
        self.client.append(client)
        return 0

    def destroy(self) -> None:
        self.client.clear()

    def peek(self, timeout: int) -> int:
        """1 if any client has data within `timeout` milliseconds (for ever if negative), else 0."""
        deadline = time.monotonic() + timeout / 1000
        while not any(found := [client.peek(0) for client in self.client]):
            left = None if timeout < 0 else max(0.0, deadline - time.monotonic())
            if not self.client or not select.select(self.client, [], [], left)[0]:
                return 0
        return -1 if -1 in found else 1

    def read(self, timeout: int) -> int:
        """Read from the clients that have data, and count them."""
        if (ready := self.peek(timeout)) <= 0:
            return ready
        waiting = [client for client in self.client if client.peek(0)]
        results = [client.read() for client in waiting]
        self.time = max([self.time, *(client.datatime for client in waiting)])
        return -1 if None in results else len(results)
