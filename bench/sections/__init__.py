"""The sections of the benchmark, in the order in which they run. Each can be run alone."""

from collections.abc import Callable

from bench.report import Report
from bench.runner import Runner
from bench.sections import (
    answers,
    calls,
    coins,
    core,
    corpus,
    counting,
    elimination,
    fixpoints,
    games,
    generated,
    hosts,
    large,
    limits,
    paper,
    threads,
)

SECTIONS: dict[str, Callable[[Runner, Report], None]] = {
    "corpus": corpus.in_process,
    "processes": corpus.processes,
    "shuffled": corpus.shuffled,
    "coins": coins.run,
    "generated": generated.quantified,
    "quantifier-free": generated.quantifier_free,
    "core": core.real,
    "core-incremental": core.incremental,
    "optimisation": core.optimisation,
    "paper": paper.run,
    "elimination": elimination.real,
    "counting": counting.run,
    "fixpoints": fixpoints.run,
    "games": games.real,
    "moduli": games.large_moduli,
    "witnesses": answers.witnesses,
    "projections": answers.projections,
    "interpolants": answers.interpolants,
    "certificates": answers.certificates,
    "calls": calls.small,
    "incremental": calls.incremental,
    "scaling": large.scaling,
    "relations": large.relations,
    "limits": limits.run,
    "threads": threads.run,
    "hosts-real": hosts.real,
    "hosts-overhead": hosts.overhead,
    "hosts": hosts.with_qlia,
    "hosts-alone": hosts.alone,
}

# Those on the page, in its order.
PUBLISHED = [
    "hosts-real",
    "elimination",
    "games",
    "core",
    "core-incremental",
    "optimisation",
    "corpus",
    "counting",
    "coins",
]
