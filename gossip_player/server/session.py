"""One client's conversation with the server: bytes in, bytes out."""

import numpy as np

from gossip_player.player.wire import messages as m
from gossip_player.player.wire.messages import Body, Interface
from gossip_player.player.wire.protocol import Codec, Framer, Header, frame
from gossip_player.player.wire.xdr import WireError
from gossip_player.server.devices import Unsupported, is_sane
from gossip_player.server.wiring import Slot

LOOPBACK_AS_SENT = 0x0100007F
MAX_QUEUED_MESSAGES = 1024
MAX_UNSENT_DATA = 4_000_000  # beyond this a slow client misses data...
MAX_UNSENT = 32_000_000  # ...and beyond this it is cut off
MAX_RULES = 256
CODEC = Codec()

Key = tuple[int, int]  # interface, index


class Session:
    def __init__(self, slots: dict[Key, Slot], port: int) -> None:
        self._slots, self._port = slots, port
        self._framer = Framer()
        self._subscribed: dict[Key, Slot] = {}
        self._rules: list[m.ReplaceRule] = []
        self._queue: dict[object, bytes] = {}
        self.outbox = bytearray()
        self.held = b""  # acknowledges a data request, and may as well travel with the data
        self.pulls = self.awaits_data = self.gets_data = False

    def close(self) -> None:
        for key in list(self._subscribed):
            self._set_access(key, m.CLOSE_MODE)

    def receive(self, chunk: bytes, now: float) -> None:
        """Raises WireError when the client must be dropped."""
        for header, raw in self._framer.feed(chunk):
            if header.type == m.REQ:
                self._answer(header, raw, now)
            elif header.type == m.CMD and (slot := self._slots.get(header[2:4])):
                body = CODEC.decode(header, raw)
                # Stage and snd drop a command for speed and heading.
                if body is not None and is_sane(body) and not isinstance(body, m.HeadingCommand):
                    slot.device.command(body)
            if len(self.outbox) > MAX_UNSENT:
                raise WireError("it keeps asking and does not read the answers")

    def publish(self, now: float) -> None:
        """Queue or send this step's data of every subscribed device."""
        for key, slot in self._subscribed.items():
            for subtype, body in slot.device.data():
                action = self._action_for(key, subtype) if self._rules else m.ACCEPT
                if action == m.IGNORE:
                    continue
                message = self._frame(key, m.DATA, subtype, now, body)
                if self.pulls:
                    self._queue[(key, subtype) if action == m.REPLACE else object()] = message
                elif len(self.outbox) < MAX_UNSENT_DATA:
                    self.outbox += message
        while len(self._queue) > MAX_QUEUED_MESSAGES:
            del self._queue[next(iter(self._queue))]
        self._deliver(now)

    def release_held(self) -> None:
        self.outbox += self.held
        self.held = b""

    def _deliver(self, now: float) -> None:
        if self.awaits_data and self._queue:
            self.release_held()
            self.outbox += b"".join(self._queue.values())
            self.outbox += self._frame((Interface.PLAYER, 0), m.SYNCH, m.SYNCH_OK, now, None)
            self._queue.clear()
            self.awaits_data = False

    def _action_for(self, key: Key, subtype: int) -> int:
        for interface, index, kind, sub, action in reversed(self._rules):
            same_device = interface in (-1, key[0]) and index in (-1, key[1])
            if same_device and kind in (-1, m.DATA) and sub in (-1, subtype):
                return action
        return m.ACCEPT

    def _frame(self, key: Key, kind: int, subtype: int, now: float, body: Body | None) -> bytes:
        header = Header(LOOPBACK_AS_SENT, self._port, *key, kind, subtype, now)
        return frame(header, CODEC.encode(body))

    def _answer(self, header: Header, raw: bytes, now: float) -> None:
        key = header.interface, header.device
        self.release_held()
        if (header.interface, header.subtype) == (Interface.PLAYER, m.REQUEST_DATA):
            self.held, self.awaits_data = self._frame(key, m.ACK, header.subtype, now, None), True
            self._deliver(now)
            return
        try:
            body = CODEC.decode(header, raw)
            if header.interface == Interface.PLAYER:
                kind, reply = self._manage(header.subtype, body)
            elif key in self._slots:
                kind, reply = m.ACK, self._ask_device(key, header.subtype, body)
            else:
                raise Unsupported
        except (Unsupported, WireError):
            kind, reply = m.NACK, None
        self.outbox += self._frame(key, kind, header.subtype, now, reply)

    def _ask_device(self, key: Key, subtype: int, body: Body | None) -> Body | None:
        device = self._slots[key].device
        if not device.users:  # as upstream: a driver that nobody has opened is not running
            raise Unsupported
        return device.request(subtype, body)

    def _manage(self, subtype: int, body: Body | None) -> tuple[int, Body | None]:
        if subtype == m.DEVLIST:
            return m.ACK, m.DeviceList(np.array([self._address(key) for key in self._slots]))
        if isinstance(body, m.Subscription):
            key = body.address[2], body.address[3]
            if key not in self._slots:
                return m.NACK, m.Subscription(self._address(key), m.ERROR_MODE)
            granted = self._set_access(key, body.access)
            return m.ACK, m.Subscription(self._address(key), granted, self._driver(key))
        if (
            isinstance(body, m.DriverInfo)
            and (key := (body.address[2], body.address[3])) in self._slots
        ):
            return m.ACK, m.DriverInfo(self._address(key), self._driver(key))
        if isinstance(body, m.Setting) and body.value in (m.PUSH, m.PULL):
            self.pulls = body.value == m.PULL
            self._queue.clear()
        elif isinstance(body, m.ReplaceRule) and len(self._rules) < MAX_RULES:
            self._rules.append(body)
        else:
            raise Unsupported
        return m.ACK, None

    def _set_access(self, key: Key, access: int) -> int:
        if access == m.OPEN_MODE:
            if key not in self._subscribed:
                self._subscribed[key] = self._slots[key]
                self._slots[key].device.acquire()
        elif access == m.CLOSE_MODE and key in self._subscribed:
            self._subscribed.pop(key).device.release()
        else:
            return m.ERROR_MODE
        self.gets_data = any(slot.device.STREAMS for slot in self._subscribed.values())
        return access

    def _address(self, key: Key) -> tuple[int, ...]:
        return LOOPBACK_AS_SENT, self._port, *key

    def _driver(self, key: Key) -> bytes:
        return m.c_string(self._slots[key].driver)
