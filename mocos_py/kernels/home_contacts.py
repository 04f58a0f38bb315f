"""Drawing contacts between housemates, who each have a clock of their own."""

from mocos_py.disease.laws import draw
from mocos_py.events.clock import TICKS_PER_DAY
from mocos_py.events.record import Kind, other_of
from mocos_py.kernels.samplers import MAX_CANDIDATES, Sampler, Sources, queue_kept, rate_of
from mocos_py.state.state import USUAL_HOUSEHOLD, State, household_of, schedule
from mocos_py.support.compiled.bitsets import members_from
from mocos_py.support.compiled.decorators import compiled, compiled_apart
from mocos_py.support.compiled.draws import derive
from mocos_py.support.compiled.instructions import as_int
from mocos_py.support.compiled.sifting import sift


@compiled
def meet_housemates(state: State, sampler: Sampler, sources: Sources) -> None:
    buffers, candidates, count = sampler.buffers, sampler.buffers.candidates, 0
    for number in range(len(sources)):
        source = sources[number]
        start, stop = household_of(state, source.person)
        buffers.homes[number, 0], buffers.homes[number, 1] = start, stop
        buffers.streams.mean_gaps[number] = (stop - start - 1) / rate_of(sampler, source)
        state.clock.steps += stop - start
    for number in range(len(sources)):
        start, stop = as_int(buffers.homes[number, 0]), buffers.homes[number, 1]
        person = sources[number].person
        while start < stop:
            bits = members_from(state.people.susceptible, start, min(stop - start, USUAL_HOUSEHOLD))
            for place in range(USUAL_HOUSEHOLD):
                candidates.sources[count], candidates.targets[count] = number, start + place
                count += (bits >> place) & (start + place != person)
            start += USUAL_HOUSEHOLD
            if count + USUAL_HOUSEHOLD > MAX_CANDIDATES:
                _post_to_housemates(state, sampler, sources, count)
                count = 0
    _post_to_housemates(state, sampler, sources, count)


@compiled_apart
def _post_to_housemates(state: State, sampler: Sampler, sources: Sources, count: int) -> None:
    buffers, candidates = sampler.buffers, sampler.buffers.candidates
    for place in range(count):
        number, branch = candidates.sources[place], sampler.purpose + candidates.targets[place]
        source = sources[number]
        wait = draw(state.inputs.exponential, source.key, branch)
        time = source.since + buffers.streams.mean_gaps[number] * wait
        candidates.ticks[place] = int(min(source.until, time))
        buffers.kept[place], buffers.keeps[place] = place, time < source.until
    queue_kept(state, sampler, sources, sift(buffers.kept, buffers.keeps, count))


@compiled_apart
def meet_again(
    state: State, sampler: Sampler, target: int, payload: int, factor: float, until: int
) -> None:
    """The next contact of two housemates, if it comes before `until`."""
    start, stop = household_of(state, target)
    mean_wait = (stop - start - 1) * TICKS_PER_DAY / (sampler.rate * factor)
    key = derive(derive(state.key, sampler.purpose + state.clock.now), other_of(payload))
    time = state.clock.now + 1 + mean_wait * draw(state.inputs.exponential, key, target)
    if time < until:
        schedule(state, int(time), Kind.CONTACT, target, payload)
