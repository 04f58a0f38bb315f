"""All that the event loop works on."""

import numpy as np

from mocos_py.disease.laws import Quantiles
from mocos_py.interventions.detection import Surveillance
from mocos_py.interventions.policies.policy_state import PolicyState
from mocos_py.interventions.screening import Screening
from mocos_py.kernels.imports import Importer
from mocos_py.kernels.samplers import ContactBuffers, Sampler, Sources
from mocos_py.state.state import State
from mocos_py.support.compiled.bundles import Bundle, Int32Table, Int64s, Uint8s


class Rules(Bundle):
    """All that is the same in every trajectory. Workers share it, and never change it."""

    has_kernels: Uint8s  # by setting
    has_spreading: bool
    spreading: Quantiles
    spreading_key: np.uint64
    screening_rounds: Int64s  # ticks
    importers: tuple[Importer, ...]
    threshold: int
    quarantines_hold: bool  # each has one length, and only an admission ends it early


class Simulation(Bundle):
    rules: Rules
    state: State
    surveillance: Surveillance  # these two are replaced as each period begins
    screening: Screening
    samplers: tuple[Sampler, ...]
    policy_state: PolicyState
    fetch_batch: int  # events whose memory is prefetched together
    fetches_bits: bool  # which in a smaller population stay in the cache
    # Room for the cases whose contacts are being scheduled, and for one period of each.
    planned: Sources
    timelines: Int32Table
    sources: Sources
    buffers: ContactBuffers
