"""The direct, blocking exchange between two robots. The higher robot calls the lower."""

import logging
import time
from contextlib import closing

from gossip_player.agent import exchange
from gossip_player.agent.exchange import ExchangeError, State, Trader
from gossip_player.base import net
from gossip_player.fleet.link import Link, LinkError
from gossip_player.fleet.messages import Calling, Meet

log = logging.getLogger(__name__)

# Wall seconds.
CALL_TIMEOUT = 30.0
REPLY_TIMEOUT = 600.0  # an exact search of a very large union takes minutes

PeerLink = Link[Calling | exchange.Message]


class Peers:
    def __init__(self, address: net.Address) -> None:
        self._listener = net.listen(address)
        self.port: int = self._listener.getsockname()[1]

    def close(self) -> None:
        self._listener.close()

    def trade(self, trader: Trader, meet: Meet) -> None:
        """A meeting that fails leaves the territory as it was."""
        try:
            link = self._answer(meet) if trader.robot < meet.peer else self._call(meet)
            with closing(link):
                self._converse(link, trader, meet.peer)
        except (OSError, LinkError, ExchangeError) as error:
            log.warning("robot %d could not trade with %d: %s", trader.robot, meet.peer, error)
            trader.abandon()

    def _call(self, meet: Meet) -> PeerLink:
        connection = net.connect(net.Address(meet.host, meet.port), timeout=CALL_TIMEOUT)
        link: PeerLink = Link(connection, Calling | exchange.Message)
        link.send(Calling(meet.meeting))
        return link

    def _answer(self, meet: Meet) -> PeerLink:
        deadline = time.monotonic() + CALL_TIMEOUT
        while (left := deadline - time.monotonic()) > 0:
            self._listener.settimeout(left)
            connection = net.without_delay(self._listener.accept()[0])
            link: PeerLink = Link(connection, Calling | exchange.Message)
            try:
                if link.receive(CALL_TIMEOUT / 6) == Calling(meet.meeting):
                    return link
            except LinkError:
                pass
            link.close()
        raise LinkError("it did not call")

    def _converse(self, link: PeerLink, trader: Trader, peer: int) -> None:
        reply = trader.meet(peer)
        while True:
            if reply is not None:
                link.send(reply)
            if trader.state is State.FREE:
                return
            heard = link.receive(REPLY_TIMEOUT)
            if heard is None or isinstance(heard, Calling):
                raise LinkError("it did not reply")
            reply = trader.hear(heard)
