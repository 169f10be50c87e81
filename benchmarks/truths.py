"""`SurveyGP` on invented surveys whose truth is known: python -m benchmarks.truths [CASE ...]

For each answer it prints how often the 95% interval held the truth, how often the truth was below
and above, the interval's median width, and the estimate's RMSE and bias. A column ± has the
standard error of the one before it. Totals are divided by the area. See tests/truths for the cases.

With --decisions the answers are those for zones, periods, limits and the stage curve. For the
chances of exceeding a limit, the bias is the mean chance less the share of places that did.
"""

import argparse
import json
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ingp_explorer as ingp
from benchmarks.report import header, row
from tests.truths import CASES, Answer, answers_of, decisions_of

Figures = dict[str, Any]
Questions = Callable[..., dict[str, Answer]]


class Trial(NamedTuple):
    """One seed of one case."""

    answers: dict[str, Answer]
    fit_seconds: float
    #: The map's largest value over the data's.
    peak: float
    warnings: list[str]


def run_trial(case: str, seed: int, ask: Questions) -> Trial:
    survey = CASES[case](np.random.default_rng(seed))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.process_time()
        gp = survey.fitted()
        fit_seconds = time.process_time() - start
        answers = ask(gp, survey)
    maps = [answer.estimate for name, answer in answers.items() if "map" in name]
    peak = np.concatenate(maps).max() / survey.y.max()
    return Trial(answers, fit_seconds, peak, [str(warning.message) for warning in caught])


def run_case(case: str, seeds: range, ask: Questions = answers_of) -> Figures:
    """A case's figures over the seeds that gave answers, and the errors of the others."""
    trials, errors = [], {}
    for seed in seeds:
        try:
            trials.append(run_trial(case, seed, ask))
        except Exception as error:  # A failure is a result, and the other seeds still count.
            kind = "refused" if isinstance(error, ingp.InputError) else type(error).__name__
            errors[seed] = f"{kind}: {error}"
    figures: Figures = {"seeds": [seeds[0], seeds[-1]], "errors": errors, "answers": {}}
    if not trials:
        return figures
    peaks = [trial.peak for trial in trials]
    unexplained = [any("explain" in text for text in trial.warnings) for trial in trials]
    others = [[text for text in trial.warnings if "explain" not in text] for trial in trials]
    return figures | {
        "answers": {
            name: pooled([trial.answers[name] for trial in trials]) for name in trials[0].answers
        },
        "fit_seconds": np.median([trial.fit_seconds for trial in trials]),
        "median_peak": np.median(peaks),
        "largest_peak": np.max(peaks),
        "unexplained": np.mean(unexplained),
        "other_warnings": [texts[0] for texts in others if texts],
    }


def pooled(answers: list[Answer]) -> Figures:
    """The figures of one answer, from each seed's."""
    every = Answer(*map(np.concatenate, zip(*answers, strict=True)))
    errors = every.estimate - every.truth
    return {
        "held": every.held.mean(),
        "held_se": standard_error([answer.held for answer in answers]),
        "below": every.below.mean(),
        "above": every.above.mean(),
        "width": np.median(every.width),
        "rmse": np.sqrt(np.mean(errors**2)),
        "bias": errors.mean(),
        "bias_se": standard_error([answer.estimate - answer.truth for answer in answers]),
        "truth": every.truth.mean(),
    }


def standard_error(by_seed: list[np.ndarray]) -> float:
    """The standard error of a pooled mean, given that the values of one survey err together."""
    sums, counts = np.array([(values.sum(), len(values)) for values in by_seed]).T
    residuals = sums - counts * sums.sum() / counts.sum()
    return float(np.sqrt(residuals @ residuals * len(sums) / max(len(sums) - 1, 1)) / counts.sum())


def print_case(case: str, figures: Figures, saved: Figures | None) -> None:
    """A case's table, with the figures of a saved run in brackets."""
    print(f"\n## {case}, seeds {figures['seeds'][0]} to {figures['seeds'][1]}")
    if saved:
        print(f"In brackets: the saved run, seeds {saved['seeds'][0]} to {saved['seeds'][1]}.")
    if figures["answers"]:
        print_answers(figures["answers"], saved["answers"] if saved else {})
        print_fits(figures, saved or {})
    for message, count in Counter(figures["errors"].values()).items():
        seed = next(seed for seed, text in figures["errors"].items() if text == message)
        print(f"No answer for {count} of the seeds, first {seed}. {message}", flush=True)


def print_answers(answers: dict[str, Figures], saved: dict[str, Figures]) -> None:
    header("Answer", "Held", "±", "Below", "Above", "Width", "RMSE", "Bias", "±", "Mean truth")
    for name, now in answers.items():
        before = saved.get(name, {})
        row(
            name,
            beside(now, before, "held", ".1%"),
            *(format(now[key], ".1%") for key in ("held_se", "below", "above")),
            *(beside(now, before, key, ".3g") for key in ("width", "rmse", "bias")),
            format(now["bias_se"], ".2g"),
            format(now["truth"], ".3g"),
        )


def print_fits(now: Figures, before: Figures) -> None:
    print(
        f"\nThe map's maximum over the data's: median {beside(now, before, 'median_peak', '.3g')}, "
        f"largest {beside(now, before, 'largest_peak', '.3g')}. "
        f"Warned of unexplained rows: {beside(now, before, 'unexplained', '.0%')}. "
        f"Processor seconds for a fit: {beside(now, before, 'fit_seconds', '.2f')}.",
        flush=True,
    )
    if others := now["other_warnings"]:
        print(f"Another warning for {len(others)} of the seeds, first: {others[0]}", flush=True)


def beside(now: Figures, before: Figures, key: str, style: str) -> str:
    """A figure, and after it in brackets the saved one, if there is one."""
    text = format(now[key], style)
    return f"{text} ({before[key]:{style}})" if key in before else text


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.truths", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, default=40, help="how many (40)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--decisions", action="store_true", help="score zones, limits and so on")
    parser.add_argument("--json", type=Path, metavar="FILE", help="save the figures there")
    parser.add_argument(
        "--beside", type=Path, metavar="FILE", help="print those that --json saved, in brackets"
    )
    args = parser.parse_args()
    if unknown := [case for case in args.cases if case not in CASES]:
        parser.error(f"There is no case {unknown[0]!r}. Choose from {', '.join(CASES)}.")
    if args.seeds < 1 or args.first_seed < 0:
        parser.error("--seeds must be 1 or more, and --first-seed 0 or more.")
    if args.beside and not args.beside.is_file():
        parser.error(f"There is no file {args.beside}. Make it with --json.")
    saved, results = json.loads(args.beside.read_text()) if args.beside else {}, {}
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    for case in args.cases or CASES:
        results[case] = run_case(case, seeds, decisions_of if args.decisions else answers_of)
        print_case(case, results[case], saved.get(case))
        if args.json:
            args.json.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
