"""The rules of docs/model.md in plain Python: slow, with every event in one heap.

It shares no code with the engine, and takes the config as the user writes it.
"""

import heapq
import math
import random
from collections import Counter, defaultdict
from itertools import count

UNSEEN, OBSERVED, TESTED, DETECTED = range(4)
SEVERITY = {  # from this age on: the shares of severe and of critical cases
    0: (0.144, 0.004),
    40: (0.144, 0.008),
    50: (0.141, 0.027),
    60: (0.134, 0.073),
    70: (0.121, 0.163),
    80: (0.102, 0.302),
}


class Person:
    def __init__(self, age, gender, competence, is_staff, household):
        self.age, self.gender, self.competence, self.is_staff = age, gender, competence, is_staff
        self.household = household
        self.state, self.mark, self.quarantined_until = "susceptible", UNSEEN, None
        self.links = []  # the far end, and the direction
        household.append(self)


def friendship_weights(people):
    """For each (age, gender), the weight of each person as the target."""

    def felt(age):
        return age if age <= 20 else 20 + (age - 20) ** 0.75

    ages, competence = Counter(p.age for p in people), Counter()
    for p in people:
        competence[p.age, p.gender] += p.competence
    return {
        (age, gender): [
            ages[p.age]
            * math.exp(-0.08 * p.age)
            / (1 + 0.2 * abs(felt(age) - felt(p.age)) ** 1.6)
            * (1.2 if gender == p.gender else 0.8)
            * p.competence
            / competence[p.age, p.gender]
            for p in people
        ]
        for age, gender in competence
    }


def people_of(columns):
    households = defaultdict(list)
    names = ("age", "gender", "social_competence", "ishealthcare", "household_index")
    rows = zip(*(columns[name][:].tolist() for name in names), strict=True)
    return [Person(*row[:4], households[row[4]]) for row in rows]


class Epidemic:
    def __init__(self, people, config, matrix, friends, seed):
        self.people, self.config, self.matrix, self.friends = people, config, matrix, friends
        self.rates = defaultdict(float, config["transmission_probabilities"])
        self.tracing = {"probability": 0, "testing_time": 1} | config.get("contact_tracing", {})
        self.random, self.heap, self.order = random.Random(seed), [], count()
        self.now, self.totals = 0.0, Counter()
        self.staff = [p for p in people if p.is_staff]
        self.bands = defaultdict(list)
        for person in people:
            person.band = sum(person.age >= age for age in matrix["age_thresholds"]) - 1
            self.bands[person.band].append(person)
        self.mean_activity = sum(sum(matrix["contact_mat"][p.band]) for p in people) / len(people)

    def run(self):
        for _ in range(self.config["imported_cases"][0]["params"]["num_infections"]):
            self.at(0, self.infect, self.random.choice(self.people), None, "imported")
        while self.heap and self.heap[0][0] < self.config["stop_simulation_time"]:
            self.now, _, handler, arguments = heapq.heappop(self.heap)
            handler(*arguments)
        return self.totals

    def at(self, time, handler, *arguments):
        heapq.heappush(self.heap, (time, next(self.order), handler, arguments))

    def soon(self, mean_delay):
        return self.now + mean_delay * self.random.expovariate(1)

    def chance(self, probability):
        return self.random.random() < probability

    def infect(self, person, source, kernel):
        if person.state != "susceptible":
            return
        if self.is_stopped(person, source, kernel):
            return
        if kernel in ("constant", "age", "friendship") and not self.chance(self.modulation()):
            return
        person.state, person.infected_at = "incubating", self.now
        self.totals.update({"infections": 1, kernel: 1, "days of infection": self.now})
        if source:
            person.links.append((source, "backward"))
            source.links.append((person, "forward"))
        self.draw_timeline(person)

    def is_stopped(self, person, source, kernel):
        return kernel != "household" and any(p and p.quarantined_until for p in (person, source))

    def modulation(self):
        if "infection_modulation" not in self.config:
            return 1
        curve = self.config["infection_modulation"]["params"]
        x = curve["weight_detected"] * self.totals["detections"] + curve["weight_days"] * self.now
        progress = (1 + math.tanh((x - curve["loc"]) / curve["scale"])) / 2
        return 1 + (curve["limit_value"] - 1) * progress

    def draw_timeline(self, person):
        draw = self.random
        severe, critical = SEVERITY[max(age for age in SEVERITY if age <= person.age)]
        luck = draw.random()
        start = self.now + draw.lognormvariate(1.3669786931887833, 0.5045104580676582)
        mild = start + draw.gammavariate(0.8738003969079596, 2.9148873266517685)
        admitted, end, last_state = math.inf, mild + draw.uniform(11, 17), "recovered"
        if luck < severe + critical:
            admitted = start + draw.gammavariate(1.1765988120148885, 2.6664347368236787)
            end = admitted + draw.uniform(28, 56)
        if luck < critical and self.chance(0.49):
            end = max(admitted, start + draw.lognormvariate(2.610727719719777, 0.44476420066780653))
            last_state = "dead"
        self.at(start, self.become_infectious, person, min(mild, admitted), min(admitted, end))
        if mild < admitted:
            self.at(mild, self.on_onset, person)
        self.at(admitted, self.admit, person, end)
        self.at(end, self.end, person, last_state)

    def become_infectious(self, person, stays_in_at, leaves_home_at):
        person.state = "ill at home"
        others = [member for member in person.household if member is not person]
        for member in others:
            if (time := self.soon(len(others) / self.rates["household"])) < leaves_home_at:
                self.at(time, self.infect, member, person, "household")
        for time in self.poisson(self.rates["constant"], stays_in_at):
            while (target := self.random.choice(self.people)) is person:
                pass
            self.at(time, self.infect, target, person, "constant")
        row = self.matrix["contact_mat"][person.band]
        rate = self.rates["age_coupling_param"] * sum(row) / self.mean_activity
        for time in self.poisson(rate, stays_in_at):
            (band,) = self.random.choices(range(len(row)), row)
            self.at(time, self.infect, self.random.choice(self.bands[band]), person, "age")
        for time in self.poisson(self.rates["friendship"] * person.competence, stays_in_at):
            (target,) = self.random.choices(self.people, self.friends[person.age, person.gender])
            self.at(time, self.infect, target, person, "friendship")

        self.detect_if_watched(person)
        if self.rates["hospital"] and person.is_staff and self.chance(0.8):
            self.at(self.soon(1), self.detect, person, "by itself")
        elif self.chance(self.config.get("mild_detection_prob", 0)):
            self.at(self.now + 2, self.detect, person, "by itself")

    def poisson(self, rate, until):
        time = self.now
        while rate and (time := time + self.random.expovariate(rate)) < until:
            yield time

    def admit(self, person, until):
        self.totals["hospitalizations"] += 1
        person.state = "in hospital"
        if self.config.get("hospital_detections", True):
            self.detect_now(person)
        person.quarantined_until = None
        for time in self.poisson(self.rates["hospital"], until):
            self.at(time, self.infect, self.random.choice(self.staff), person, "hospital")

    def end(self, person, state):
        person.state = state
        self.totals["deaths"] += state == "dead"

    def on_onset(self, person):
        self.detect_if_watched(person)

    def detect_if_watched(self, person):
        if person.mark != UNSEEN:
            self.detect_now(person)

    def detect_now(self, person):
        self.detect(person, "in quarantine" if person.quarantined_until else "by itself")

    def detect(self, person, kind):
        if person.mark == DETECTED:
            return
        person.mark = DETECTED
        self.totals.update(["detections", kind])
        self.quarantine(person.household)
        if kind != "in quarantine":
            self.trace(person.household)

    def quarantine(self, household):
        for member in household:
            if member.state not in ("in hospital", "dead"):
                member.mark = max(member.mark, OBSERVED)
                member.quarantined_until = self.now + self.config.get("quarantine_length", 14)
                self.at(member.quarantined_until, self.end_quarantine, member)

    def end_quarantine(self, person):
        if person.quarantined_until == self.now:
            person.quarantined_until = None
            if person.state == "ill at home":
                self.quarantine(person.household)

    def trace(self, household):
        for near in household:
            for far, direction in near.links:
                if far.mark == DETECTED:
                    continue
                if "phone_tracing" in self.config:  # which everyone uses, in these tests
                    delay = self.config["phone_tracing"]["detection_delay"]
                    self.at(self.soon(delay), self.reach, far, near)
                elif self.chance(self.tracing["probability"]):
                    delay = self.tracing[f"{direction}_detection_delay"]
                    self.at(self.soon(delay), self.reach, far, near)

    def reach(self, person, near):
        self.quarantine(person.household)
        for member in person.household:
            if member is not near and member.mark < TESTED:
                member.mark = TESTED
                if member.state == "ill at home":
                    result_at = self.soon(self.tracing["testing_time"])
                    self.at(result_at, self.detect, member, "by tracing")
