"""A tour of nx-csaw on the characters of Les Misérables, a graph that ships with NetworkX."""

from collections import Counter

import networkx as nx

import nx_csaw as csaw


def show(title: str, walks: list[list[str]]) -> None:
    print(f"\n{title}")
    for walk in walks:
        print("  " + " > ".join(walk))


def main() -> None:
    G = nx.les_miserables_graph()
    print(f"Les Misérables: {len(G)} characters, {G.number_of_edges()} pairs who share a chapter.")
    print("The first run compiles each sampler, which takes a few seconds.")

    paths = nx.generate_random_paths(G, 3, path_length=5, source="Cosette", seed=1, backend="csaw")
    show('nx.generate_random_paths(G, ..., backend="csaw")', list(paths))

    for q, habit in [(8, "stays near home"), (0.125, "wanders off")]:
        walks = csaw.node2vec_walks(G, "Myriel", length=6, p=4, q=q, walks_per_node=2, seed=1)
        show(f"csaw.node2vec_walks with q={q} {habit}", walks.to_lists())

    walks = csaw.random_walks(G, "Javert", length=100_000, weight="weight", restart=0.3, seed=1)
    print("\nWhere a walk that keeps restarting at Javert spends its time")
    for name, visits in Counter(walks[0]).most_common(5):
        print(f"  {name:<12} {visits / 100_001:5.1%}")

    H = csaw.sample_subgraph(G, 8, method="forest_fire", start="Gavroche", seed=1)
    print(f"\nA forest fire from Gavroche, stopped at 8 characters ({H.number_of_edges()} edges)")
    print("  " + ", ".join(H))

    print(f"\nAll of this ran on: {walks.stats.device}")


if __name__ == "__main__":
    main()
