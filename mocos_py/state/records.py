"""What a trajectory keeps about each person, each case and each day."""

from enum import IntEnum
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

NOBODY = -1


class DetectionStatus(IntEnum):
    """What the authorities know of a person. It only rises."""

    UNSEEN = 0
    OBSERVED = 1
    TESTED = 2
    DETECTED = 3


class DetectionKind(IntEnum):
    NONE = 0
    BY_ITSELF = 1
    IN_QUARANTINE = 2
    BY_TRACING = 3


class TracingKind(IntEnum):
    NONE = 0
    BY_HAND = 1
    BY_APP = 2


class Tally(IntEnum):
    """The columns of a day's counts. Infections follow, one column for each kernel's code."""

    DETECTIONS = 0
    ADMISSIONS = 1
    RELEASES = 2  # from hospital, alive
    HOSPITAL_CHANGE = 3
    ICU_CHANGE = 4
    QUARANTINE_CHANGE = 5
    RECOVERIES = 6
    DEATHS = 7
    WITHOUT_BED = 8
    WITHOUT_ICU = 9
    TESTS = 10  # of policies and hospitals
    FALSE_POSITIVES = 11
    DOSES = 12  # campaigns aside, which are counted in advance
    OTHER_TESTS = 13
    TRACED = 14  # index cases
    CONTACTS_TRACED = 15
    PUPILS_CHANGE = 16  # of those who are absent
    WORKERS_CHANGE = 17
    TRACING_BACKLOG_CHANGE = 18
    TRACING_DROPPED = 19
    TEST_BACKLOG_CHANGE = 20
    TESTS_DROPPED = 21
    TREATMENTS = 22
    INFECTIONS = 23


class Split(IntEnum):
    """The daily series that can be split by group, named as in the results."""

    INFECTIONS = 0
    DETECTIONS = 1
    HOSPITALIZATIONS = 2
    DEATHS = 3


# Times are in ticks; NEVER for a stage that the case skips.

# Two to a cache line. All zeros is someone to whom nothing has happened.
PERSON = np.dtype(
    [
        ("infectious_at", np.int32),
        ("severe_at", np.int32),  # their admission, unless they are sent or go home
        ("ends_at", np.int32),
        ("quarantined_until", np.int32),  # 0 when free
        # The links of their latest infection, kept only when there is tracing.
        ("infector", np.int32),
        ("newest_infectee", np.int32),
        ("older_sibling", np.int32),  # whom their infector infected before them
        ("infections", np.uint8),
        ("strain", np.uint8),
        ("path", np.uint8),
        ("status", np.uint8),
    ],
    align=True,
)

# A node of the infection forest.
CASE = np.dtype(
    [
        ("person", np.int32),
        ("source", np.int32),
        ("infected_at", np.int32),
        ("infections", np.uint8),  # the person's, up to this one
        ("kernel", np.uint8),
        ("strain", np.uint8),
        ("path", np.uint8),
    ],
    align=True,
)

# The rest of a case's history, kept on request.
CASE_HISTORY = np.dtype(
    [
        ("infectious_at", np.int32),
        ("mild_at", np.int32),
        ("severe_at", np.int32),
        ("ends_at", np.int32),
        ("detected_at", np.int32),
        ("traced_at", np.int32),
        ("traced_by", np.int32),
        ("detection_kind", np.uint8),
        ("tracing_kind", np.uint8),
    ],
    align=True,
)

# What is asked of a case by the hour, beside its timeline.
CLINICAL_COURSE = np.dtype(
    [
        ("row", np.int32),  # of the disease's tables
        ("viral_factor", np.float32),
        ("icu_from", np.int32),
        ("icu_until", np.int32),  # or the end of the need, for someone who found no place
        ("left_at", np.int32),  # the end of the need of a bed, if that is before the case's own
        ("next_test_at", np.int32),
        ("place", np.int32),  # where they were infected, in a model that has places
        ("activity", np.uint8),  # and what they were doing
        ("care", np.uint8),
        ("refused", np.uint8),  # the highest care that they have been denied
        ("negative_tests", np.uint8),  # in a row
    ],
    align=True,
)

Courses = Annotated[NDArray[np.void], CLINICAL_COURSE, 1]
Persons = Annotated[NDArray[np.void], PERSON, 1]
Cases = Annotated[NDArray[np.void], CASE, 1]
Histories = Annotated[NDArray[np.void], CASE_HISTORY, 1]
