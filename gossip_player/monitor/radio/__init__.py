"""When two robots meet: `poisson` is the paper's model, and `users_radio` one of a user's own."""

from gossip_player.monitor.radio.poisson import PapersRadio, Radio
from gossip_player.monitor.radio.users_radio import UsersRadio
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.streams import Stream, rng_for


def radio_for(mission: Mission, meetings_so_far: int = 0) -> Radio:
    radio = mission.scenario.radio
    rng = rng_for(mission.scenario.seed, Stream.RADIO, meetings_so_far)
    if (code := mission.plugins.radio) is not None:
        return UsersRadio(mission.map, radio.range, code.function(), len(mission.starts), rng)
    return PapersRadio(mission.map.graph, radio.range, radio.rate, rng, radio.falloff)
