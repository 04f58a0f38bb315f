"""Policies to compose in Python, as a config's `policy`.

Each takes its attributes as keyword arguments, and `+` combines them. In a town, each also takes
`max_group`, the size to which it cuts parties.
"""

from mocos_py.config.policies import (
    AllowedIndividuals,
    CaseRange,
    ClosedRooms,
    Closures,
    Compound,
    Detection,
    DynamicSpatial,
    FamilyOfPositiveAtHome,
    Hospitalisation,
    Lockdown,
    NoMeeting,
    NoPolicy,
    Partial,
    PeopleAtHome,
    PositiveAtHome,
    RealisticLockdown,
    Spatial,
    Temporary,
    Vaccination,
)

__all__ = [
    "AllowedIndividuals",
    "CaseRange",
    "ClosedRooms",
    "Closures",
    "Compound",
    "Detection",
    "DynamicSpatial",
    "FamilyOfPositiveAtHome",
    "Hospitalisation",
    "Lockdown",
    "NoMeeting",
    "NoPolicy",
    "Partial",
    "PeopleAtHome",
    "PositiveAtHome",
    "RealisticLockdown",
    "Spatial",
    "Temporary",
    "Vaccination",
]
