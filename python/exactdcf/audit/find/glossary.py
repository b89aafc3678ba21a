"""Abbreviations and other languages, put into the plain English in which a label's meaning is looked up."""

import re

from exactdcf.table.units import folded

# Each entry is `plain words: a pattern of what stands for them`, in small letters and without accents.
_ENTRIES = r"""
    profit before tax: ergebnis vor (ertrag)?steuern|\w+ (antes d[eo]s?|avant) imp\w+|taxable (income|profit)
        |pre.?tax (inc|earnings)|利润总额;
    net income: ^ni$|^eat$|^net ?(inc(om|ome)?|loss(?!.* (from|on) (int|sale|disp|inv))|result)
        |jahresuberschuss|ergebnis nach steuern|(utilidad|beneficio) despues de impuestos
        |resultat net|(beneficio|resultado) neto|utile netto|zysk netto|profit attributable to|净利润;
    nopat: ^ebi$|taxed ebit|ebit (net of|less) tax\w*|earnings before interest,? after tax\w*
        |tax.adjusted operating (profit|income)|unlevered earnings|税后净?[经营][营业]利润;
    ebitda: pbdit|pbitda|ebidta|ebita?d|oibda;
    ebit: op(erating|er)?\.? ?(inc(ome)?|loss)|profit from operations|betriebsergebnis|lucro operacional
        |resultat (d.exploitation|operationnel)|zysk operacyjny|息税前利润|营业利润
        |^loss from operations|(profit|results?) from operating activities;
    operating cash flow: cffo|op(erating|er)?\.? (cf|cash ?flows?)|(cf|cash ?flows?|funds) from op\w+
        |net cash ?\([a-z /]+\)[a-z /]* operating activities;
    revenue: ^(group|consolidated) revenues?|revenues? from operations|receita( liquida)?|umsatz(erlose)?
        |chiffre d.affaires|ricavi|przychody|营业收入;
    tax: ^income tax(es)?[ (/]*(expense)?[ )/]*benefit|^ir ?[/e+] ?csll|impots?|imposte|podatek|所得税;
    depreciation: ^d/a$|dd&a|afa|amortyzacja|ammortament[io]|折旧\w*;
    capex: cap\.? ?exp|capital additions|investissements|naklady inwestycyjne|资本性?支出
        |purchases? of (equipment|(in)?tangible)\w*|fc inv
        |(expenditures? (for|on)|cash spent on) (property|pp&?e);
    change in working capital: 营运资[本金]\w*[变增]\w*|changes? in assets? (and|&) liabilities
        |growth in (net )?working capital|(working capital|n?wc) (investment|adjustment)s?
        |cash flows? from working capital|changes? in current assets (and|&) liabilities;
    working capital: n?\.?w\.c|twc|ncwc|net current assets
        |capitale circolante|kapital\w* obrotow\w+|营运资[本金];
    change: chn?ge?|ch(?=\.? in)|diff(erence)?(?=\.? in)|incr|decr|var(?=\.)|cambios?|veranderung|zmiana;
    interest: int(?=\.? exp| ?[*x]? ?\(1 ?-)|zinsaufwand|gastos financieros|利息;
    debt service: servici?o d[ea]( la)? (deuda|divida);
    receivables: cuentas por cobrar|contas a receber;
    inventory: inventarios?|estoques;
    payables: cuentas por pagar|proveedores|fornecedores|accruals;
    gross profit: utilidad bruta|lucro bruto;
    total liabilities: total (de |del |do |des )?(los )?(pas+ivos?|passifs?)$|pas+ivos? tota(l|les)$
        |total (outside|current and non.?current) liabilities|tot(al|\.)? liab\.?$|负债合计|总负债;
    total assets: total (de |del |do )?(los )?ac?tivos?$|ac?tivos? tota(l|les)$|资产总计|总资产;
    current assets: current assest|(?<!nao )ac?tivos? (circulante|corriente)s?
        |umlaufvermogen|(?<!非)流动资产;
    current liabilities: pas+ivos? (circulante|corriente)s?|(?<!非)流动负债;
    debt: (pas+ivos?|obligaciones) financ(ier|eir)[ao]s?|emprestimos( e financiamentos)?;
    minority interest: (interes(es)?|participacion(es)?) (minoritari[ao]s?|no controlador\w*);
    share price: (precio|valor|preco) (objetivo )?(de la|da|de cada) (accion|acao);
    repayment: (mandatory|scheduled) amorti\w+;
    net borrowing: net borrowings(?= ?[(/]\W*repa)|net debt issu\w+|(change|increase) in net debt
"""


def _pattern(text: str) -> re.Pattern[str]:
    joined = "".join(line.strip() for line in text.splitlines())
    return re.compile(f"(?<![a-z])(?:{joined})(?![a-z])")


_GLOSSARY = [(plain.strip(), _pattern(text)) for plain, text in (e.split(":") for e in _ENTRIES.split(";"))]


def in_plain_words(label: str) -> str:
    """A label as it is, unless the glossary knows some of its words."""
    plain = before = folded(label).strip()
    for words, pattern in _GLOSSARY:
        plain = pattern.sub(words, plain)
    return label if plain == before else plain
