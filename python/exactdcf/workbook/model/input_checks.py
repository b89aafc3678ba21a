"""The checks on `Inputs` that refuse what the engine would refuse, or read otherwise than the sheets do."""

from collections.abc import Collection, Iterator
from itertools import combinations
from math import isfinite

from exactdcf.core.field_types import LARGEST_AMOUNT, Group, Shape
from exactdcf.core.fields import FIELDS, SOLVER_KEYS, members, split_name
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.core.fields.forecast import OPENING_SHEET
from exactdcf.core.fields.taxes import WORDS
from exactdcf.core.inputs import TIMINGS, Inputs
from exactdcf.core.route import GROWTH_KEYS, HORIZON_KEYS, KU_KEYS
from exactdcf.workbook.kit.description import CheckRow
from exactdcf.workbook.kit.guards import REBUILD
from exactdcf.workbook.model.inputs import guests, input_keys
from exactdcf.workbook.model.parts import ModelShape, cells_of, filled, form_of, may_be_constant, row_name

_CAPM = ("risk_free", "market_premium")
_BETAS = {"ku": "unlevered_beta", "wacc": "levered_beta"}  # by the rate that may be typed in their place
# The single numbers that count as zero, or as not given, when they are blank.
_OPTIONAL = {*SOLVER_KEYS, *CLAIMS, *ASSETS, *OPENING_SHEET, *(key for key in FIELDS if FIELDS[key].optional)}
_FILLED_IN = ("revenue", *GROWTH_KEYS)  # other checks say whether a blank matters


def _rate_offered(model: ModelShape) -> str:
    return "ku" if model.offers_ku else "wacc" if "wacc" in model.offered else ""


def input_checks(model: ModelShape, bound: Collection[str]) -> Iterator[CheckRow]:
    """The inputs that are `bound` must stay one number, or stay a row."""
    hosted = guests(model)
    for key in input_keys(model):
        label, one = FIELDS[key].label, f"{{in_{row_name(key)}}}"
        if split_name(key)[0] == "timing":
            named = ",".join(f'{one}="{name}"' for name in TIMINGS)
            reason = f"{label} on Inputs is not known. Choose it from the list."
            yield CheckRow(f"{label} is valid", f'OR({one}="",{named})', reason)
        elif split_name(key)[0] in WORDS and isinstance(word := model.inputs.values[key], str):
            reason = f"The sheets are built for {label} {word}. To change that, build them again: {REBUILD}"
            yield CheckRow(f"{label} is {word}", f'{one}="{word}"', reason)
        elif key in model or (not split_name(key)[1] and model.reads(key)) or key.startswith("revenue"):
            yield _valid(key, model, key in bound, key in hosted)
    for key, guest in hosted.items():
        label, row = FIELDS[key].label, f"in_{row_name(key)}"
        test, what = (
            f'OR({{{row}.0}}="",ISNUMBER({{{row}.0}}))',
            "a number under the valuation date, or blank there",
        )
        if guest.startswith("base"):
            test, what = f"ISNUMBER({{{row}.0}})", "a number under the valuation date, the base of its growth"
        if guest.startswith("base_fcf") or (key not in model and not key.startswith("revenue")):
            alone = f"{filled(f'{{{row}.const}}', f'{{{row}.periods}}')}=0"
            test, what = f"AND({test},{alone})", f"{what}, and hold nothing else"
        yield CheckRow(f"The {label} of today is valid", test, f"{label} on Inputs must be {what}.")
    yield from _doubtful_signs(model)
    if rate := _rate_offered(model):
        label, beta = FIELDS[rate].label, _BETAS[rate]
        given = {key: f"COUNT({cells_of(key)})>0" for key in (rate, *_CAPM, beta)}
        by_beta = ",".join(given[key] for key in (*_CAPM, beta))
        yield CheckRow(
            f"{label} is given in one way",
            f"IF({given[rate]},NOT({given[beta]}),AND({by_beta}))",
            f"On Inputs, give {label} and clear {FIELDS[beta].label}, or that beta, Risk-free rate and "
            "Market premium.",
        )


def _doubtful_signs(model: ModelShape) -> Iterator[CheckRow]:
    """The negatives that a model table gives another meaning than the sheets would."""
    keys = {key: split_name(key)[0] for key in input_keys(model)}
    given = set(keys.values())
    has_ku = not given.isdisjoint(KU_KEYS) or {"ke", "leverage"} <= given
    is_solvers = has_ku and "kd" in given and not given.isdisjoint(members(Group.FLOWS))
    cash = ",".join(f"{{in_{row_name(key)}}}" for key, own in keys.items() if own == "cash")
    for key, own in keys.items():
        label, test = FIELDS[key].label, f"N({{in_{row_name(key)}.const}})>=0"
        if own == "debt" and cash and not is_solvers:
            reason = f"{label} on Inputs is negative. Give what is owed as a positive, and cash under Cash."
            yield CheckRow(f"{label} is not negative", f"OR({test},COUNT({cash})=0)", reason)
        elif own == "investments":
            reason = f"{label} on Inputs is negative. It is what the firm owns: give it as a positive."
            yield CheckRow(f"{label} is not negative", test, reason)


def one_ending(model: ModelShape) -> Iterator[CheckRow]:
    for one, other in combinations(filter(model.reads, HORIZON_KEYS), 2):
        both = f"{FIELDS[one].label} and {FIELDS[other].label} are"
        reason = f"{both} both given. Each {Group.HORIZON.value}: clear one on Inputs."
        yield CheckRow(f"{both} not both given", f'OR({{in_{one}}}="",{{in_{other}}}="")', reason)


def absurd_rate(model: ModelShape) -> str:
    """Whether a rate is beyond 100%, as when 6 was pasted for 6%."""
    words = [key for key, value in model.inputs.values.items() if value == "yes"]
    rates = (key for key in input_keys(model) if FIELDS[key].percent and key not in words)
    return f"MAX({','.join(map(cells_of, rates))})>1"


def _is_implied(key: str, model: ModelShape) -> bool:
    """Whether this is a Kd that is implied: the model's, or one scenario's."""
    return Inputs({split_name(key)[0]: model.inputs.values.get(key)}).implied_kd


def _may_be_blank(key: str, model: ModelShape) -> bool:
    rate, field = _rate_offered(model), FIELDS[key]
    if rate and key in (rate, _BETAS[rate], *_CAPM) and not (key == "risk_free" and model.inputs.implied_kd):
        return True
    if key == "risk_free":
        needy = {*_BETAS.values(), "market_return"}
        return not any(_is_implied(k, model) or split_name(k)[0] in needy for k in model.inputs.values)
    is_single = field.shape is Shape.SINGLE and field.group in (None, Group.HORIZON)
    return (is_single and key in _OPTIONAL) or (field.always_offered and key in FIELDS)


def _range_tests(key: str, cells: str) -> str:
    _, above, least, most, below, whole, _ = FIELDS[key].range
    lower = (">", above) if isfinite(above) else (">=", least)
    upper = ("<", below) if isfinite(below) else ("<=", most)
    ends = {"MIN": lower, "MAX": upper}
    tests = [f"{f}({cells}){sign}{end:g}" for f, (sign, end) in ends.items() if abs(end) < LARGEST_AMOUNT]
    tests += [f"SUM({cells})=INT(SUM({cells}))"] * whole
    least, most = FIELDS[key].bounds
    if least <= 0 <= most or key.startswith(
        "period_length"
    ):  # MIN and MAX of blanks are 0, and it is never blank
        return ",".join(tests)
    return ",".join(f"OR(COUNT({cells})=0,{test})" for test in tests)


def _valid(key: str, model: ModelShape, is_bound: bool, is_host: bool) -> CheckRow:
    """An input is one number or a full row, with nothing else beside it, and within its range."""
    label, shape, own = FIELDS[key].label, FIELDS[key].shape, split_name(key)[0]
    name, form = f"in_{row_name(key)}", form_of(model.inputs.values.get(key))
    every, one = cells_of(key), f"{{{name}.const}}"
    row = f"{{{name}.{'dates' if shape is Shape.BALANCE else 'periods'}}}"
    count = filled if own == "theory" else "COUNT({})".format
    anywhere = filled(one, f"{{{name}.dates}}")
    # A flow under the valuation date is an outlay or a base, which is no part of the row.
    held = (
        filled(one, row)
        if is_host or (key == "fcf" and model.inputs.values.keys() <= SOLVER_KEYS)
        else anywhere
    )
    ways, places = [], []
    if may_be_constant(key) and not (is_bound and form == "row"):
        is_one = f"{count(one)}=1"
        if _is_implied(key, model):
            is_one = f'OR({is_one},{one}="implied")'
        ways.append(f"AND({is_one},{anywhere}=1)")
        places.append("under Constant")
    if own in _FILLED_IN or form == "part" or (own in ("ebitda", "nopat") and form == "one"):
        some = [f"{held}=COUNT({row})", f"COUNT({every})>0", *[f"{held}<COLUMNS({row})"] * is_bound]
        ways.append(f"AND({','.join(some)})")
        places.append("for some periods")
    elif shape is not Shape.SINGLE and not (is_bound and form == "one"):
        ways.append(f"AND({count(row)}=COLUMNS({row}),{held}=COLUMNS({row}))")
        places.append("for each date" if shape is Shape.BALANCE else "for each period")
    if _may_be_blank(key, model):
        ways.append(f"{anywhere}=0")
    formula = ways[0] if len(ways) == 1 else f"OR({','.join(ways)})"
    if tests := _range_tests(key, every):
        formula = f"AND({formula},{tests})"
    what = "one name or rate" if own == "theory" else f"one number {FIELDS[key].range.words}".strip()
    where = " or ".join(places) + (", but not both" if places[1:] else "")
    where += ", with 0 for none" * (shape is Shape.FLOW and places == ["for each period"])
    remedy = " Leave it blank under the valuation date." * (shape is Shape.FLOW and held == anywhere)
    remedy += f" To give it otherwise, build the sheets again: {REBUILD}" * is_bound
    return CheckRow(f"{label} is valid", formula, f"{label} on Inputs must be {what}, {where}.{remedy}")
