"""What administration systems call the extract's columns. A match is only ever a guess."""

import re

from data_contracts.files.headers import squashed

_POLICY = "pol(icy)?|contract|cert(ificate)?"
_PREMIUM = "prem(ium)?s?"
_VALUE = "val(ue)?"
_GUARANTEE = "guar(antee)?|gtee|nlg|sg|nolapse"

_DATE = "(date|dte?|on)"
ENDING = "death|dead|deceased|died|lapsed?|surr(ender(ed)?)?|terminat(ed|ion)|cancel(l?ed|lation)?"

_NAMES = {
    "policy_id": f"({_POLICY})(id|no|nbr|nr|num(ber)?|key)?|id",
    "plan_code": "(plan|prod(uct)?)(id|name)?",
    "issue_date": "(iss(ue)?d?|eff(ective)?|pol(icy)?)(date|dte?|on)|dateofissue|doi|issued",
    "issue_age": "(iss(ue)?|entry)age|ageat(iss(ue)?|entry)",
    "sex": "sex|gender|gndr",
    "risk_class": "(risk|uw|underwriting|rate|prem)?cl(as)?s|(smok(er|ing|e)?|smkr?|tob(acco)?)"
    "(status|ind|class)?",
    "face_amount": "face(value)?|spec(ified)?(amt|amount)|sum(assured|insured)",
    "db_option": "(db|deathben(efit)?)?opt(ion|n)?|dbo",
    "account_value": f"(acct?|account|accum(ulat(ed|ion))?|fund|policy){_VALUE}|av|fund",
    "surrender_charge": "surr(ender)?(chg|chrg|charge)s?|sc",
    "loan_balance": "loans?|ln|indebtedness|debt",
    "planned_premium": f"(ann(ual(ized)?)?|plan(ned)?|plnd){{1,2}}{_PREMIUM}",
    "premium_mode": f"({_PREMIUM}|pay(ment)?|bill(ing)?)?(mode|freq(uency)?)",
    "premiums_paid": f"(cum(ulative)?)?{_PREMIUM}(paid|pd)(todate)?|cum(ulative)?{_PREMIUM}",
    "target_premium": f"(target|tgt)({_PREMIUM})?",
    "credited_rate": "(cred(it(ed|ing)?)?|int(erest)?)(rate|rt)",
    "table_rating": "(table|tbl|substandard|substd)(rating|rate|rtg)?|(rating|rtg)(factor)?",
    "flat_extra": "(flat|flt)(extra|xtra|ext)",
    "flat_extra_to": "(flat|flt)(extra|xtra|ext)(to|end|expiry)(age)?",
    "status": "(contract|cov(erage)?)?(stat(us)?|sts)|inforce(ind(icator)?|flag)?",
    "termination_date": f"({ENDING}|term|exit){_DATE}|date(of)?({ENDING}|exit)|dod",
    "policy_count": "(pols?|policies)(count|cnt|if(init)?)|(no|num(ber)?)(of)?(pols|policies)",
    "shadow_account": f"(shadow|shdw|{_GUARANTEE})(acct|account|av|fund|{_VALUE})+|shadow",
    "guarantee_premium": f"({_GUARANTEE}){_PREMIUM}",
    "guarantee_paid": f"({_GUARANTEE})({_PREMIUM})?(paid|pd)",
    "guarantee_required": f"({_GUARANTEE})({_PREMIUM})?(required|reqd?)",
}
_BEFORE = "(cur(r|rent)?|tot(al)?|ins(ured)?|pol(icy)?|base|outstanding)?"
_AFTER = "(amt|amount|cd|code|bal(ance)?)?(usd|pct|%|(in)?(000s?|k|thousands|cents))?"
# Compiled on first use, since most commands guess at no header.
_PATTERNS = {column: f"{_BEFORE}({names}){_AFTER}" for column, names in _NAMES.items()}
# What a transform must work on before it can fill a column, or a row of another table.
_PARTS = {
    "modal_premium": f"(modal|mode)(plan(ned)?|billed)?{_PREMIUM}|(plan(ned)?)?{_PREMIUM}modal",
    "loan_principal": "(loan|ln)prin(cipal|c)?",
    "loan_interest": "(accr(ued)?(loan|ln)|(loan|ln)(accr(ued)?)?)int(erest)?(accr(ued)?|due)?",
    "flat_extra_years": "((flat|flt)(extra|xtra|ext)?|fe)(years|yrs?|dur(ation)?|period|term)",
    "rider_code": "(rider|rdr)(?P<n>[0-9]*)(type|plan|cd|code)(?P<m>[0-9]*)"
    "|(rider|rdr)(?P<o>[0-9]*)",
    "rider_amount": "(rider|rdr)(?P<n>[0-9]*)(face)?(amt|amount|face)(?P<m>[0-9]*)",
    "named_rider": "(?P<n>adb|ctr|oir|wp|wop|term|spouse|child)(rider|rdr)"
    "(face|ind|flag)?|(?P<m>adb|ctr|oir)(face|ind|flag)?|(?P<o>wp|wop|wmd)(ind|flag)",
    "treaty": "(reins(urance)?|re|ri)?treaty(?P<n>[0-9]*)(id|no|name|cd|code)?(?P<m>[0-9]*)",
    "treaty_share": "(reins(urance)?|treaty|ri|ceded|cession)(?P<n>[0-9]*)(share|pct|percent|%)"
    "(?P<m>[0-9]*)|(share|pct|percent)ceded",
}
_PART_PATTERNS = {
    part: f"{_BEFORE}({names}){'' if part in ('rider_code', 'treaty') else _AFTER}"
    for part, names in _PARTS.items()
}
_PERSONAL = re.compile(
    "(insured|ins|owner|payor|client|customer)?((first|last|full|sur)?name|ssn|tin|taxid"
    "|addr(ess)?[0-9]?|street|city|zip(code)?|phone|email)|insured|owner|beneficiary(name)?"
)
_LABEL = re.compile(
    "(issue|iss|res(ident)?|writing|servicing|sales|admin|source|dist(ribution)?)?(agent|agt|agency"
    "|broker|producer|region|state|branch|office|territory|channel|company|system|costcenter)"
    "(id|no|nbr|num(ber)?|cd|code|name)?"
)


def likely_column(header: str) -> str | None:
    name = squashed(header)[:100]
    return next((column for column, form in _PATTERNS.items() if re.fullmatch(form, name)), None)


def likely_part(header: str) -> tuple[str, str] | None:
    """With what tells it from its fellows, such as the 2 of `RIDER2_AMT`."""
    name = squashed(header)[:100]
    for part, pattern in _PART_PATTERNS.items():
        if found := re.fullmatch(pattern, name):
            return part, "".join(found.groupdict("").values())
    return None


def is_personal(header: str) -> bool:
    """Whether it names or locates a person, and so is best kept out of the results."""
    return bool(_PERSONAL.fullmatch(squashed(header)[:100]))


def is_label(header: str) -> bool:
    """Whether it says where a policy was sold or is kept, on which no reserve depends."""
    return bool(_LABEL.fullmatch(squashed(header)[:100]))
