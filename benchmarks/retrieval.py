"""How many of GPT's picks does the local retriever find? Recall at 5, beside plain BM25 and a random pick.

    python benchmarks/retrieval.py DATA_ROOT

The pool is every sentence in the label sheets of the paper's authors, and the queries are their English assertions.
"""

import argparse
from pathlib import Path

import bm25s
import numpy as np
import pandas as pd
import Stemmer

from gentv.alignment.labels.items import Item
from gentv.alignment.labels.published import read_published
from gentv.alignment.labels.sheets import sheet_paths
from gentv.alignment.retrieval.local import Index
from gentv.alignment.verbatim import normalised

# Fixed before any result was seen. Tune on these only; the other case studies are held out.
TUNING = ("router", "ap_twn_r1", "ap_twn_r2", "ap_sng")
TOP = 5
RETRIEVERS = ["local", "bm25", "bm25_stemmed", "random"]


def bm25_picks(pool: list[str], queries: list[str], **tokenizing: object) -> list[list[str]]:
    def tokens(texts: list[str]) -> list[list[str]]:
        return bm25s.tokenize(texts, return_ids=False, show_progress=False, **tokenizing)

    index = bm25s.BM25()
    index.index(tokens(pool), show_progress=False)
    return [[pool[at] for at in np.argsort(-index.get_scores(query), kind="stable")[:TOP]] for query in tokens(queries)]


def recalls(items: list[Item]) -> pd.DataFrame:
    """A row per assertion."""
    sentences = list({normalised(each.text): each for item in items for each in item.sentences}.values())
    pool, queries, index = [each.text for each in sentences], [item.english for item in items], Index(sentences)
    picks = {
        "local": [[each.text for each, _ in index.rank(item.english, item.verdict, TOP)] for item in items],
        "bm25": bm25_picks(pool, queries, stopwords=None),
        "bm25_stemmed": bm25_picks(pool, queries, stopwords="en", stemmer=Stemmer.Stemmer("english")),
    }
    table = pd.DataFrame({"system": [item.system for item in items], "pool": len(pool)})
    wanted = [{normalised(each.text) for each in item.sentences} for item in items]
    for name, picked in picks.items():
        table[name] = [len(w & set(map(normalised, p))) / len(w) for w, p in zip(wanted, picked, strict=True)]
    table["random"] = TOP / len(pool)  # The exact expectation.
    table["split"] = np.where(table.system.isin(TUNING), "tuning", "held out")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data_root", type=Path, help="a checkout of github.com/baharin/FlakiFailure")
    folder = parser.parse_args().data_root / "Evaluation/Results/RQ4"
    if not (paths := sheet_paths(folder)):
        parser.error(f"there are no label sheets in {folder}")
    table = recalls([item for item in read_published(paths)[0] if item.sentences])
    print(f"{len(table)} assertions, {table.pool[0]} sentences\n")
    print(table.groupby(["split", "system"])[RETRIEVERS].mean().round(3).to_string(), end="\n\n")
    print(table.groupby("split")[RETRIEVERS].mean().round(3).to_string(), end="\n\n")
    gains = (table.local - table.bm25)[table.split == "held out"].to_numpy()
    low, high = np.percentile(np.random.default_rng(0).choice(gains, (10_000, len(gains))).mean(axis=1), [2.5, 97.5])
    print(f"held out, local - bm25: {gains.mean():+.3f} (95% bootstrap interval {low:+.3f} to {high:+.3f})")


if __name__ == "__main__":
    main()
