"""What a label says that an amount is. These are the words of statements, and of a model table besides."""

import re
from enum import Enum
from functools import lru_cache

from exactdcf.audit.find.glossary import in_plain_words
from exactdcf.audit.find.labels import respelt, words
from exactdcf.table.labels import label_key


class Meaning(Enum):
    """Each value is the name by which a message calls it."""

    REVENUE = "revenue"
    GROSS_PROFIT = "gross profit"
    EBITDA = "EBITDA"
    EBIT = "EBIT"
    NOPAT = "NOPAT"
    EBT = "profit before tax"
    NET_INCOME = "net income"
    OPERATING_FLOW = "operating cash flow"
    TAX = "tax"
    TAX_SHIELD = "a tax shield"
    DEPRECIATION = "D&A"
    CAPEX = "capex"
    REINVESTMENT = "reinvestment"
    WORKING_CAPITAL = "working capital"
    WORKING_CAPITAL_CHANGE = "the change in working capital"
    CURRENT_ASSET = "a current asset"
    CURRENT_LIABILITY = "a current liability"
    INTEREST = "interest"
    BORROWING = "borrowing or repayment"
    DIVIDENDS = "dividends"
    FLOW = "a cash flow"
    FIRM_FLOW = "the cash flow to the firm"
    EQUITY_FLOW = "the cash flow to equity"
    DEBT = "debt"
    NET_DEBT = "net debt"
    NET_CASH = "net cash"
    CASH = "cash"
    INVESTMENTS = "investments"
    CLAIM = "a claim ahead of the shareholders"
    LIABILITIES = "total liabilities"
    ASSETS = "total assets"
    FIRM_VALUE = "the firm's value"
    EQUITY_VALUE = "the equity's value"
    SHARES = "the number of shares"
    PRICE = "a price per share"
    OTHER = "something else"  # known to be none of these, though it has some of their words


_CHANGE = (
    r"chang|\bchg|increas|decreas|\binc\b|\bdec\b|[δ∆△▲]|delta|\bd(el)?(?=n?wc)|movement|varia|incremental"
)
_WORKING_CAPITAL = (
    r"work\w*\.? ?cap|(\b|[δ∆△]|del(ta)?)(df?)?[no]{0,2}wcr?\b|\bw/c\b|capital de (trabajo|giro)|\bbfr\b"
)
_DEPRECIATION = r"\bdep[a-z]{0,3}ci?a|\bdep[rn]?\b|amorti|\bd ?(&|and|\+) ?a\b|^\W*da\W*$|abschreib"
_CAPEX = (
    r"cap\.? ?e?x\b|capital (exp|spend|invest|outlay)|investitionen"
    r"|(purchase|acquisition|addition|investment|payment)s? .{0,16}"
    r"(pp ?&? ?e|property|plant|fixed (asset|cap))"
    r"|(fixed assets?|pp&?e) (addition|purchase)"
)
_DEBT = (
    r"debts?\b|borrowing|\bloans?\b|\bbonds\b|notes payable|commercial paper"
    r"|deuda|d[ií]vida|dettes?\b|schulden|debit[oi]\b|\bdług\b|\bgæld|\bgjeld|借款|债务"
)
_CASH_FLOW = r"cash ?-?flows?|\bf?cf'?s?\b|flujo|fluxo"

# The first that fits decides. The first table sees a label whole, and the second without its brackets.
_WHOLE = {
    Meaning.EQUITY_FLOW: rf"\bfcfe|\blfcf|\b[ce]c?fe\b|\b(levered|equity) (free )?({_CASH_FLOW})"
    rf"|({_CASH_FLOW}) (available )?(to|for) (the )?(equity|shareholder)",
    Meaning.FIRM_FLOW: rf"\bfcff|\bufcf|(un.?lever\w+|debt.free) (free )?({_CASH_FLOW})"
    rf"|({_CASH_FLOW}) ((to|for) (the )?firm|\(un.?lever)",
    Meaning.NOPAT: r"^\W*(ebita?|operating (income|profit))\W*x?\W*\(1 ?[-–−]|after tax\w* \(nopl?at\)",
    Meaning.TAX_SHIELD: rf"^(?!.*before)(?=.*({_DEPRECIATION})).*([*×]|\bx\b)\W*(tax|t\b)",
    Meaning.WORKING_CAPITAL_CHANGE: rf"^(?!.*(before|after|excl))"
    rf"(?=.*({_CHANGE}|invest\w* in|addition|\bnew\b|cash from|capital invest))"
    rf".*({_WORKING_CAPITAL}|operating assets (and|&) liab)|\bwcinv",
    Meaning.REINVESTMENT: rf"re-?investment|change in (net )?(pp&?e|fixed assets)"
    rf"|net (new )?invest|\bnet ({_CAPEX})|({_CAPEX}).*({_DEPRECIATION})",
    Meaning.NET_CASH: r"\(net debt\)|net \(debt\)|net cash ?(/|position|$|\()"
    rf"|\bcash\b(?! ?flow).{{0,30}}(less|minus|net of|after| - ).{{0,10}}({_DEBT})",
    Meaning.NET_DEBT: rf"\bnet (?!borrowing\b)(financial |interest.bearing )?({_DEBT})|deuda neta|\bnfp\b"
    rf"|({_DEBT}) (net[a-z]*|l[ií]quida)\b"
    r"|\bnetto.?(finanz)?(verschuld|schuld|gæld|gjeld|skuld)|\bpfn\b|"
    r"\bnibd\b|net financial (position|obligations)|净(负债|债务)"
    rf"|({_DEBT}).{{0,3}}(net|less|minus|-).{{0,4}}cash",
}
_BARE = {
    Meaning.NOPAT: r"\bnopl?at|\bebiat|operating (profit|income|earnings?).*(after|net of|less).*tax"
    r"|(after|post).?tax (ebit|operating (profit|income))|ebit (after|less) tax"
    r"|(unlevered|debt.free) net (income|profit)|tax.(effected|affected|adjusted) ebit",
    Meaning.TAX_SHIELD: r"tax (shield|saving|benefit|effect)|tax on (net )?(interest|financ)",
    Meaning.DIVIDENDS: r"dividend(?!.*(income|receiv|from))|\bdps\b|buy.?back|repurchase",
    Meaning.EBITDA: r"^(?!.*tax\w* on).*\bebitda|before.*(depreciation|d&a)",
    Meaning.EBIT: r"^(?!.*(tax\w* on|non.?op)).*(\b[ep]bita?\b|operating (income|profit|result|earnings?))"
    r"|before interest (and|&) tax|income from operations",
    Meaning.EBT: r"^(?!.*tax\w* on).*(\b[ep]bt\b|(income|profit|earnings?).* before .*tax)"
    r"|^\W*pre.?tax( income| profit)?\W*$",
    Meaning.NET_INCOME: r"\bnet (income|profit|earnings?)|\bn?pat\b|(profit|income|earnings?) after tax"
    r"|(income|profit|earnings) (attributable|available) to (the )?(common|ordinary|share|owner|parent)"
    r"|\beps\b|^earnings( per share)?$|profit\W*for the (year|period)|utilidad neta|lucro l[ií]quido",
    Meaning.OPERATING_FLOW: r"\b(cfo|ocf)\b|operating cash ?flow|cash.* (from|by|in) (continuing )?operat",
    Meaning.FLOW: rf"^(?!.*(invest|financing|{_CAPEX})|(total )?deprec).*({_CASH_FLOW})"
    rf"|({_CASH_FLOW}) (before|after|pre\b)",
    Meaning.OTHER: r"deferred|accumulated|non.?operating (income|exp)|\bcost of|tax (asset|liab|loss)"
    r"|proceeds from sale|(minimum|required|operating|restricted|trapped) cash"
    r"|^(?!.*receivable.*\b(net|less)\b).*(bad debt|doubtful)"
    r"|\bcash.(required|needed|burn|consideration|shortfall|held for|trapped|settled)"
    r"|loans? (and|&|n) advances|(loans?|notes?) (receivable|given|granted|to\b)"
    r"|debt (securit|invest|instrum|fund)|grant|reimburs"
    r"|(capex|capital exp\w+).*(saving|subsid|funded|financed)"
    r"|unamorti|disposal|salvage|\bbefore\b|issuance cost",
    Meaning.PRICE: r"per.share|/ ?share|(share|stock|target|implied|current|market|fair) price|price target"
    r"|(dcf|intrinsic) price|value of (a |one )?share\b"
    r"|^\W*(price|cmp)\W*$|por acci[oó]n|por ação|par action|(pro|je|per|pr\.) (aktie|azione)|/ ?akcj|每股",
    Meaning.WORKING_CAPITAL: _WORKING_CAPITAL,
    Meaning.BORROWING: rf"net borrowing|repayment|^\W*(less\W*)?(total )?debt service\W*$"
    rf"|principal|draw.?down|({_DEBT}).*(issu|repa|raised|taken|amorti)"
    rf"|(issu|proceeds|new|{_CHANGE}).*({_DEBT})"
    r"|(cash|flows?) .*financing( activit|\W*$)|financing cash ?flow",
    Meaning.DEPRECIATION: _DEPRECIATION,
    Meaning.CAPEX: _CAPEX,
    Meaning.CLAIM: r"^(?!.*(net|gross) minority)"
    r".*(minorit|non.?.?controlling|\bnci\b|\bpref(erred|erence|\b)|pension|value of options)",
    Meaning.INTEREST: r"^(?!.*(bearing|minority|income\W*$|receiv|earned)).*\binterest\b"
    r"|financ\w+ (cost|charge|expense)",
    Meaning.CURRENT_LIABILITY: r"^(?!.*(notes|loans|non.?.?current))"
    r".*(payable|creditors|accrued|current liab)|^(a/?p|d/?r)$",
    Meaning.CURRENT_ASSET: r"^(?!.*non.?.?current)"
    r".*(rec[ei]{2}vable|debtors|inventor|prepaid|current assets)|^a/?r$",
    Meaning.TAX: r"^(?!.*(after|pre|post).?tax).*(\btax(es|ation)?\b|impuestos?|impostos?|steuern)",
    Meaning.DEBT: rf"^(?!.*(debt.free|value.* (less|after) )).*({_DEBT})|lease (liab|oblig)|^\W*leases\W*$",
    Meaning.LIABILITIES: r"^\W*((less|minus)\W*)?(total )?(long.term |non.?current )?liabilities"
    r"( net minority interest)?\W*$",
    Meaning.ASSETS: r"total assets",
    Meaning.CASH: r"^(?!.*(non.?cash|from|used|paid|change|cost|expense|ex.?cash))"
    r".*(\bcash\b|\bc&?ce\b|bank balance|efectivo|caixa|^\W*(caja|disponible)\b|tesorer"
    r"|trésorerie|liquide mittel|\bcassa|gotówka|kontanter|现金$)",
    Meaning.INVESTMENTS: r"securities|investments|term investment|non.?.?operati\w+ assets",
    Meaning.SHARES: r"\bshares\b|share (count|ou?t?st)|\bs/o\b|(number|no\.?|#) of (\w+ )?share"
    r"|\bshs?\.? out|\bfdso\b|acciones|\b(ações|aktien|aktier|azioni|akcji)\b|d.actions|总股本",
    Meaning.EQUITY_VALUE: r"equity val|value (of|to) (\w+ )?equity|market cap|valor del patrimonio",
    Meaning.FIRM_VALUE: r"enterprise val|\bt?ev\b|firm val|value of (the )?(firm|operat)",
    Meaning.GROSS_PROFIT: r"^\W*gross( profit| income)?\W*$",
    Meaning.REVENUE: r"^\W*((total|net|operating|projected|forecast\w*) )*(revenues?|sales|turnover)\W*$",
}
_PATTERNS = [[(found, words(text)) for found, text in table.items()] for table in (_WHOLE, _BARE)]
_REMARK = re.compile(
    r"(?<=\w\w)\)?\s*(=|←|\||—).*"
    r"|(@|\bat|(?<=[Tt]ax)|(?<=[Tt]axes)) ?[\d.]+ ?%|[\d.]+ ?%(?= [Tt]ax$)"
)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*\]")
_NO_AMOUNT = words(
    r"%|margin\b|growth|\brate\b|ratio\b|\bdays\b|multiple|yield|weight|factor|coverage|upside|\bcheck"
    r"|\b(y[/o]y|q[/o]q)\b"
    r"|(/| to | of )\s*(total )?(sales|revenue|ebit)|debt ?(/|to) ?(total )?(equity|cap)"
)
_A_FORMULA = words(  # it starts with a profit's name, and is no longer that profit
    r"ebitda.*(\(1 ?[-–−]|after.tax)|after.tax ebitda"
    r"|^\W*(ebit(da)?|nopat|net income) ?([-–−+]|less|plus) ?(cash )?(tax|cap|d ?&|dep|re|int|[δ∆]|n?wc)"
)
_RESULTS = (Meaning.FLOW, Meaning.EQUITY_VALUE, Meaning.PRICE)
_RATIO = words(r"\(?\s*(%|/|\bas\b|\bto\b|ratio)")
_A_CHANGE = words(_CHANGE)
_IN_A_TABLE = {  # by the key of a model table's input, whose vocabulary is far wider
    "fcf": Meaning.FLOW,
    "cfe": Meaning.EQUITY_FLOW,
    "operating_tax": Meaning.TAX,
    "net_investment": Meaning.REINVESTMENT,
    "working_capital_increase": Meaning.WORKING_CAPITAL_CHANGE,
    **{key: Meaning[key.upper()] for key in ("revenue", "ebitda", "ebit", "nopat", "depreciation", "capex")},
    **{key: Meaning[key.upper()] for key in ("working_capital", "working_capital_change")},
    **{key: Meaning[key.upper()] for key in ("debt", "net_debt", "cash", "shares")},
}


@lru_cache(maxsize=4096)
def meaning(label: str) -> Meaning | None:
    """None for a label of no known kind, and for a rate or a ratio."""
    whole = in_plain_words(_REMARK.sub("", respelt(label)))
    bare = " ".join(_BRACKETS.sub(" ", whole).split())
    if _NO_AMOUNT.search(bare) or _A_FORMULA.search(whole):
        return None
    plain = _first(_PATTERNS[0], bare) or _first(_PATTERNS[1], bare)
    fuller = _first(_PATTERNS[0], whole)
    if plain in _RESULTS and fuller not in (Meaning.FIRM_FLOW, Meaning.EQUITY_FLOW):
        return plain  # its brackets say how it is computed
    return fuller or plain or _IN_A_TABLE.get(label_key(label) or "") or _glossed(whole, bare)


def _glossed(whole: str, bare: str) -> Meaning | None:
    """A label in another script may give its English name in brackets."""
    glosses = [] if re.search("[A-Za-z]", bare) else _BRACKETS.findall(whole)
    return next(filter(None, (meaning(gloss[1:-1]) for gloss in glosses)), None)


def _first(patterns: list[tuple[Meaning, re.Pattern[str]]], text: str) -> Meaning | None:
    return next((found for found, pattern in patterns if pattern.search(text)), None)


def measured(label: str) -> Meaning | None:
    """What a ratio is a ratio of: capex, for `Capex % of revenue`."""
    return meaning(_RATIO.split(label, maxsplit=1)[0])


def is_a_change(label: str) -> bool:
    return bool(_A_CHANGE.search(label))
