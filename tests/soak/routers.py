"""The hierarchies that a case asks for, in every form in which a user can hold them."""

import pickle

import numpy as np

import tchlib

from support.cores import build_with_core

EPSILONS = [0.001, 0.003, 0.01, 0.01, 0.03, 0.1, 0.25, 0.5, 0.5, 1.0]
NO_CORE = 40_000


def random_builds(random, cores):
    """A TCH and two ATCHs. `most_pairs` says how dense a node must be to stay in the core."""
    return [
        {
            "epsilon": float(epsilon),
            "shuffle": int(random.integers(1, 1000)) * int(random.random() < 0.4),
            "most_pairs": int(random.choice(cores)),
            "avx2": bool(random.random() < 0.5),
            "form": str(random.choice(["saved", "pickled"] if i == 1 else ["saved"])),
        }
        for i, epsilon in enumerate([0, *random.choice(EPSILONS, 2)])
    ]


def hierarchy_of(graph, build, **options):
    order = None
    if build["shuffle"]:
        order = tchlib.build(graph, threads=1).order
        order = order[np.argsort(np.random.default_rng(build["shuffle"]).random(order.max(initial=0) + 1)[order])]
    return build_with_core(
        graph, build["most_pairs"], build["epsilon"], order=order, avx2=build.get("avx2", True), **options
    )


def routers_of(graph, builds, folder):
    routers = {"graph": graph}
    for number, build in enumerate(builds):
        name = f"ATCH {number} with epsilon {build['epsilon']}" if build["epsilon"] else "TCH"
        hierarchy = routers[name] = hierarchy_of(graph, build)
        if build["form"] == "saved":
            hierarchy.save(path := folder / f"{number}.tch")
            tchlib.verify(path, routes=3)
            routers[f"reloaded {name}"] = tchlib.load(path)
        else:
            routers[f"unpickled {name}"] = pickle.loads(pickle.dumps(hierarchy))
        if build["epsilon"]:
            routers[f"condensed {name}"] = hierarchy.condense()
    if graph.is_timetable:
        tchlib.build(graph, labels=False).save(path := folder / "schedule.tch")
        tchlib.verify(path, routes=3)
        routers["reloaded schedule"] = tchlib.load(path)
    return routers
