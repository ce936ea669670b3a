"""The five papers, their claims, and the experiments that test them and Mutuo's own claim about direction.

Each trial is simulated and scored here and nowhere else: the command, the dashboard, the tests and the benchmarks all
call these modules. A function named `..._trial` runs one, and passes further keywords on to `experiment.analyse`.
"""

from dataclasses import dataclass

from analysis.evidence import amif, bins, direction, heart_brain, symbolic, transfer
from analysis.evidence.experiment import Experiment


@dataclass(frozen=True)
class Paper:
    """A paper, its method in plain words, and the experiments that test its claims.

    `public` says how to repeat a claim on public data, and `untested` which claims we lacked the data for.
    """

    citation: str
    topic: str
    method: str
    experiments: tuple[Experiment, ...]
    public: str
    untested: str


PAPERS = (
    Paper(
        citation="Escudero et al., 2008",
        topic="The rate of decrease of auto mutual information",
        method=(
            "A signal says less about its own future the further ahead one looks. The method measures the mutual "
            "information that is left at each lag, and fits a line down to its first minimum. The steeper that line, "
            "the sooner the signal loses information about its past."
        ),
        experiments=(amif.LORENZ, amif.NOISES),
        public=(
            "The paper also finds a more negative rate of decrease with the eyes closed. Download sets A (files Z001 "
            "to Z100) and B (O001 to O100) of the University of Bonn's EEG database (Andrzejak et al. 2001), drop them "
            "all, give their sampling rate as 173.61 Hz and their channel type as EEG, and compare their AMIF rate of "
            "decrease."
        ),
        untested="",
    ),
    Paper(
        citation="Zhukov et al., 2014a",
        topic="The number of bins",
        method=(
            "Mutual information is estimated by sorting amplitudes into bins. Too few bins underestimate it, and too "
            "many overestimate it. The rule looks for the number at which the estimate levels off."
        ),
        experiments=(bins.GAUSSIAN_PAIRS,),
        public=(
            "For neighbouring electrodes, download any rest recording (SubjectNN_1.edf) of PhysioNet's EEG During "
            "Mental Arithmetic Tasks and open the Bins page on Fp1 and Fp2, or compare the number of bins between rest "
            "and task."
        ),
        untested="We lack the paper's own EEGs and RR tachograms, so its numbers of bins for them are untested.",
    ),
    Paper(
        citation="Zhu et al., 2012",
        topic="Transfer entropy with orders from partial MI",
        method=(
            "Transfer entropy is what one signal's past adds in predicting another. It depends on how many past "
            "samples are used. The method adds lags one at a time, for as long as each adds information."
        ),
        experiments=(transfer.EQUATION_9, transfer.POPULATIONS),
        public="",
        untested=(
            "We lack the paper's simulated signals, and it doesn't print its coupling term, so our populations may be "
            "coupled more weakly than its own."
        ),
    ),
    Paper(
        citation="Zhukov et al., 2014b",
        topic="EEG bands against heart rate variability bands",
        method=(
            "The power of each EEG band, and of each band of heart rate variability, is followed through time. Mutual "
            "information shows whether two such curves vary together. The paper tests it against shuffled curves."
        ),
        experiments=(heart_brain.SHUFFLES,),
        public="",
        untested=(
            "We lack the paper's 16 sleeping children, so its ratios, and its finding that temporal and occipital "
            "channels are coupled most, are untested."
        ),
    ),
    Paper(
        citation="Zhang et al., 2013",
        topic="Symbolic partial mutual information",
        method=(
            "Each sample becomes one of four symbols, and runs of symbols become words. Partial mutual information is "
            "what the EEG's words say about the ECG's, conditioned on the EMG's. The paper compares it between wake "
            "and sleep stage 1."
        ),
        experiments=(symbolic.LENGTHS,),
        public=(
            "Download the records of PhysioNet's MIT-BIH Polysomnographic Database that have an EMG (each with its "
            ".hea, .dat and .st), drop them, put them all in two groups limited to W and to N1, and compare their "
            "symbolic PMI, paired."
        ),
        untested="We had only one minute of those signals, so the claim that coupling is higher in wake is untested.",
    ),
)
EXPERIMENTS = {experiment.name: experiment for paper in PAPERS for experiment in paper.experiments}
EXPERIMENTS[direction.SIMULATED.name] = direction.SIMULATED
