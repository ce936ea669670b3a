"""What an analysis did, in a paragraph that can go into a manuscript, and the papers that it cites."""

from analysis.estimators.significance.max_statistic import PERMUTATIONS
from analysis.estimators.table import ESTIMATORS
from analysis.methods.registry import REGISTRY
from analysis.methods.shared.prose import Used, preparation_text

# Each paper's reference, by its citation.
REFERENCES = {
    **{citation: text for listing in REGISTRY.values() for citation, text in listing.load().references.items()},
    **{row.citation: row.reference for row in ESTIMATORS.values() if row.citation},
}


def paragraph(method: str, used: Used) -> str:
    """The methods text for a result's settings. Empty for a method that only adds detail to another."""
    describe = REGISTRY[method].load().describe if method in REGISTRY else None
    return f"{preparation_text(used)} {describe(used)}".strip() if describe else ""


def comparison_paragraph(
    measure: str, used: Used, rank_test: str | None, by_channel: bool, by_link: bool = False
) -> str:
    units = {"recording": "recording", "stretch": "episode", "piece": f"epoch of {used['piece_s']:g} s"}
    test = f", and the groups were compared by the {rank_test} test (two-sided)" if rank_test else ""
    sentences = [f"One value ({measure}) was taken for each {units[used['unit']]}{test}."]
    sentences += [f"Group {name} was limited to {stage}." for name, stage in used["stages"].items() if stage]
    return " ".join([*sentences, correction_text(by_channel, by_link)]).strip()


def correction_text(by_channel: bool, by_link: bool) -> str:
    sentences = []
    if by_channel:
        sentences.append("Tests of single channels were corrected by the Benjamini–Hochberg procedure.")
    if by_link:
        sentences.append(
            f"Rank tests of single links were corrected by the maximum statistic in {PERMUTATIONS:,} permutations of "
            "the groups."
        )
    return " ".join(sentences)


def cited(text: str) -> list[str]:
    """The references of the papers that the text cites."""
    return sorted(reference for citation, reference in REFERENCES.items() if citation in text)
