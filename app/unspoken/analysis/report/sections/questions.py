"""The questions that were asked, what came of them, and how far the answers can be trusted."""

from collections.abc import Sequence

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.wording import HELD_OUT, NOTHING, counted, p_number, percent, runs
from unspoken.analysis.talk.inquiry import UNLESS_LINKED, halvings
from unspoken.analysis.talk.record import (
    CAUTION,
    UNPROTECTED,
    Exchange,
    exchanges,
    known_answer_score,
    total_false_chance,
)
from unspoken.analysis.talk.sitting import question_key
from unspoken.store.events import GatePassed, SignalCued
from unspoken.store.session import Session

_OUTCOME_HEADINGS = ("No.", "Question", "Answer", "Known answer")
_SENSES = {"eye": "seen", "ear": "heard", "both": "seen and heard"}
_METHOD = (
    "Coin flips decide which cue of a round stands for which answer. So someone who is not "
    f"following gets an answer with at most the chance that was set, {UNLESS_LINKED}. "
    "Evidence starts at 1, and must reach the figure beside it, once for each halving of the "
    "options; the last halving is shown. Neither figure is the probability that an answer is right."
)
_NOT_PROVED = (
    "Two things are outside that bound: large, separate responses to the go-signals, the order of "
    "the answers and the order of the names all at once, and attention that settles on one answer "
    "and changes the response to its signal. Nor does an answer show that the person understood "
    "the question, or answered by imagining: a twitch, a blink or a helper's nudge on the right "
    "signal is an answer too."
)


def questions(findings: Findings) -> Body:
    """Build the section with each question, its answer and the evidence for it."""
    asked, gates = exchanges(findings.session), findings.session.ledger.events(GatePassed)
    protected = [each for each in asked if each.protected]
    earlier = [each for each in asked if not each.protected]
    paragraphs = [f"WARNING. {UNPROTECTED}"] * bool(earlier) + [CAUTION, _checks(asked)]
    tables = [_earlier_table(earlier, asked)] if earlier else []
    if protected:
        paragraphs += [_METHOD, _total(asked), _NOT_PROVED]
        tables.append(_table(protected, asked))
    used = [gate for gate in gates if any(each.asked.block == gate.block for each in protected)]
    if used:
        tables.append(_gate_table(used))
    return Body(tuple(paragraphs), tuple(tables))


def questions_in_summary(session: Session) -> list[str]:
    """The summary's paragraph on the questions, if any were asked."""
    asked = exchanges(session)
    if not asked:
        return []
    if not all(each.protected for each in asked):
        numbers = runs(each.asked.question for each in asked if not each.protected)
        which = f" That applies to no. {numbers}." * any(each.protected for each in asked)
        return [f"Can the answers be trusted? No. {UNPROTECTED}{which} {_checks(asked)}"]
    blocks = {each.asked.block for each in asked}
    cautioned = any(g.cautions for g in session.ledger.events(GatePassed) if g.block in blocks)
    return [
        f"What came of the questions? Of {counted(len(asked), 'question')}, "
        f"{sum(bool(each.answer) for each in asked)} got an answer. "
        f"{_checks(asked)} {_total(asked)}"
        + " The detector's calibration had a confound: see “Questions and answers”."
        * cautioned
    ]


def _checks(asked: Sequence[Exchange]) -> str:
    doubt = " A known answer was wrong, so the answers before it are in doubt."
    return known_answer_score(asked) + doubt * any(each.check == "wrong" for each in asked)


def _total(asked: Sequence[Exchange]) -> str:
    chance = "The chance that someone who is not following got any answer in this session"
    if (total := total_false_chance(asked)) >= 1:
        return f"{chance} has no bound."
    return f"{chance} is at most {percent(total)}, {UNLESS_LINKED}."


def _table(shown: Sequence[Exchange], asked: Sequence[Exchange]) -> Table:
    headings = ("Chance set", "Evidence / needed", "Rounds", "Cues used")
    rows = tuple(
        (
            *_outcome(each, asked),
            percent(each.asked.false_chance),
            _evidence(each),
            str(len({cue.round for cue in each.cues if isinstance(cue, SignalCued)})),
            *_effort(each),
        )
        for each in shown
    )
    return Table("Questions", (*_OUTCOME_HEADINGS, *headings, "Seconds"), rows)


def _earlier_table(shown: Sequence[Exchange], asked: Sequence[Exchange]) -> Table:
    headings = (*_OUTCOME_HEADINGS, "Stated confidence (unreliable)", "Cues used", "Seconds")
    rows = tuple((*_outcome(each, asked), _shares(each), *_effort(each)) for each in shown)
    return Table("Questions of the earlier method, without coin flips", headings, rows)


def _gate_table(gates: Sequence[GatePassed]) -> Table:
    headings = ("Block", "Cues", HELD_OUT, "p", "Confounds found", "Checks not made")
    rows = tuple(
        (
            str(gate.block),
            _SENSES.get(gate.senses, gate.senses),
            percent(gate.accuracy),
            p_number(gate.p_value),
            "\n".join(gate.cautions) or "none",
            "\n".join(gate.unchecked) or "none",
        )
        for gate in gates
    )
    return Table("The detector on held-out trials, before each block of questions", headings, rows)


def _outcome(each: Exchange, asked: Sequence[Exchange]) -> tuple[str, ...]:
    """A question's cells under `_OUTCOME_HEADINGS`. `asked` is all of the session's questions."""
    place, question = asked.index(each), each.asked
    key = question_key(question.text, question.options)
    alike = [one for one in asked[:place] if question_key(one.asked.text, one.asked.options) == key]
    before = ", ".join(f"no. {one.asked.question} ({one.result})" for one in alike)
    in_doubt = each.answer and any(later.check == "wrong" for later in asked[place + 1 :])
    known = NOTHING if question.known is None else question.options[question.known - 1]
    return (
        str(question.question),
        f"{question.text}\n({' / '.join(question.options)})" + f"\nRepeats {before}" * bool(alike),
        each.result + " (IN DOUBT)" * bool(in_doubt),
        known + f": {each.check}" * bool(each.check),
    )


def _evidence(each: Exchange) -> str:
    if not (each.ended and each.ended.evidence and each.asked.false_chance):
        return NOTHING
    needed = 2 * halvings(len(each.asked.options)) / each.asked.false_chance
    best = max(each.ended.evidence)
    return f"{best:.{0 if best >= 10 else 2}f} / {needed:.0f}"


def _shares(each: Exchange) -> str:
    names = (*each.asked.options, "no answer")
    shares = zip(names, each.ended.probabilities if each.ended else (), strict=False)
    return ", ".join(f"{name} {share:.1%}" for name, share in shares if share >= 0.001)


def _effort(each: Exchange) -> tuple[str, str]:
    used = sum(cue.score is not None for cue in each.cues)
    seconds = f"{each.ended.time - each.asked.time:.0f}" if each.ended else NOTHING
    return f"{used} of {len(each.cues)}", seconds
