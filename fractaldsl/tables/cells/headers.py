"""The headers that plants give their columns, in English, German and French. They serve guesses and doubts only."""

import re
from functools import lru_cache

from fractaldsl.tables.cells.words import header_forms, mentioned_unit

ID = r"(?:no|nr|num|number|nummer|id|code|name)?"
_OF = r"(?:code|n|no|réf|référence|numéro)?(?:de|du|d)?"
_TIME = r"(?:time|hours|hrs|minutes|mins?|zeit)"
_PART = r"part|item|product|material|artikel|teile?|article"
_KIND = rf"(?:type|group|gruppe)?{ID}"
_SUGGESTING = {
    "product": (
        rf"{_OF}(?:product|part|item|material|article|artikel|teile?|sku|sach|produkt|produit|pièce){ID}|pn|matnr",
        rf"(?:job|route|routing|assembly|family|model|référence|réf|gamme){ID}|(?:product(?!ion|iv)|part|item).*",
    ),
    "step": (
        rf"(?:step|op|oper|operation|opr|routing)?(?:seq|sequence){ID}|(?:step|op|oper|operation|opr){ID}|vornr"
        rf"|{_OF}(?:étape|phase|séquence|opération)|schritt|(?:reihen|arbeits)?folge",
        rf"(?:vorgang|vorgangs|arbeitsgang|avo|ag|activity|order|line|pos){ID}",
    ),
    "machine": (
        rf"{_OF}(?:machine|workcent(?:er|re)|workctr|wrkctr|wc|arbeitsplatz|maschinen?|stnfam){_KIND}|arbpl"
        r"|(?:poste|centre)de(?:charge|travail)",
        rf"(?:ress?ource|workstation|station|equipment|mach|poste|anlage|betriebsmittel){_KIND}",
        rf"(?:process|operation|opération|activity|arbeitsgang|tool){_KIND}",
        rf"(?:location|department|dept|abteilung|atelier|kostenstelle){_KIND}",
    ),
    "setup": (
        rf"(?:std|standard)?(?:setup|changeover|rüst|ruest)(?:{_TIME}.*)?|stime|tr|rüsten"
        r"|(?:tempsde)?(?:réglage|préparation)",
        r"(?:setup|changeover).*",
    ),
    "time": (
        rf"(?:std|standard)?(?:run|cycle|process|processing|machine|unit|piece|stück|p|op|operation){_TIME}.*|run|cycle"
        r"|(?:bearbeitungs|takt|zyklus|lauf|maschinen)zeit.*|temps(?:de|d)?(?:cycle|unitaire|exécution|opératoire|usinage).*",
        rf"(?:std|standard|batch|lot|chargen|vorgabe)?{_TIME}(?:(?:per|pro|je|/).*)?|duration|te|ct|run.*|labou?r{_TIME}"
        r"|dauer|durée.*|temps(?:(?:par|/).*)?|(?:prod|production)?standard",
    ),
    "per": (
        r"per|(?:.*base|.*per|process)(?:qty|quantity)|(?:basis|bezugs)menge|bmsch|(?:quantité|qté)de(?:base|référence)"
        r"|cavities|nutzen|empreintes"
        r"|(?:pieces|pcs|parts|qty|teile|stück|stk|pièces)(?:per|pro|je|par|/)(?:cycle|shot|stroke|hub|takt|zyklus)",
    ),
    "scrap": (r"scrap.*|ausschuss.*|(?:tauxde)?rebuts?",),
    "demand": (
        r".*demand.*|(?:annual|yearly|monthly|weekly)(?:qty|quantity|volume)|volume|forecast|.*bedarf|besoins?|jahresmenge",
    ),
    "lot": (r"lot(?:size|qty|quantity)|losgrösse|losgroesse|tailled[eu]lot|lot|los",),
    "batch": (
        r"(?:batch|load)(?:size|qty|quantity)|batch|chargen(?:grösse|menge)|tailledela(?:charge|fournée)"
        r"|(?:pieces|pcs|parts|qty|teile|stück|stk|pièces)(?:per|pro|je|par|/)(?:batch|load|charge|fournée)",
    ),
    "transfer": (r"transfer.*|(?:qty|units|pcs|pieces)?per(?:trip|pallet|container|bin)",),
    "from": (r"(?:from|von|de|source|origin|quelle|origine)(?:machine|workcent(?:er|re)|station)?",),
    "to": (r"(?:to|nach|vers|à|destination|target|senke|ziel)(?:machine|workcent(?:er|re)|station)?",),
    "trips": (r"(?:trips|loads|moves|flow|fahrten|transporte|trajets|voyages).*",),
    "quantity": (
        r"(?:order)?(?:qty|quantity)|units|pcs|pieces|menge|stückzahl|anzahl|quantité|qté",
        r".*(?:qty|quantity|menge|stückzahl|quantité|qté).*",
    ),
    "parent": (
        rf"(?:parent|(?:next|higher|parent|product)?ass(?:embl)?y|baugruppe|ober|vater|kopf|composé|père)(?:{_PART})?{ID}"
        rf"|(?:{_PART})(?:parent|père|composé)|whereused|goesinto",
    ),
    "component": (
        rf"(?:component|comp|child|komponenten?|unter|composant|fils)(?:{_PART})?{ID}|(?:{_PART})(?:composant|fils)|idnrk",
    ),
    "bill": (rf"(?:bom|bill|stückliste|nomenclature){ID}",),
    "level": (r"(?:bom|explosion|indent|stücklisten|auflösungs)?(?:level|lvl|stufe|ebene|niveau)",),
    "usage": (
        r"(?:qty|quantity|usage|menge|quantité|qté)(?:per|pro(?!du)|je|par|/).*|(?:per(?:assembly)?|comp(?:onent)?|unit)(?:qty|quantity)"
        r"|usage|(?:komponenten|einsatz)menge|coefficient",
    ),
    "joins": (rf"(?:usedat|related)?(?:step|op|oper|operation|opération|vorgang|arbeitsgang|étape)(?:seq)?{ID}|vornr",),
    "label": (rf"(?:{_PART})?(?:name|description|bezeichnung|benennung|kurztext|désignation|libellé|nom)",),
    "code": (rf"(?:{_PART})?id",),
    "count": (
        r"count|(?:number|no)of(?:machines|units)|machines|anzahl(?:maschinen)?|nombre.*",
        "qty|quantity|units|menge|quantité|qté",
    ),
    "hours": (r"(?:available|working|weekly|capacity)hours.*|hours(?:(?:per|/)(?:week|month|year))?|stunden|heures",),
    "efficiency": (r"efficiency|oee|nutzungsgrad|wirkungsgrad|rendement", "availability"),
    "width": (r"width|breite|largeur",),
    "clearance": (r"clearance|(?:sicherheits|mindest)?abstand|dégagement",),
    "move_cost": (r"(?:move|moving|relocation|rigging)(?:costs?|price)|rigging|(?:umzugs|umstell|umsetz)kosten",),
    "cost": (r"(?:purchase|replacement)(?:price|cost)|price|(?:kauf|anschaffungs|neu)?preis|prix(?:dachat)?",),
    "facing": (r"rotation|rot|angle|orientation|direction|heading|drehung|winkel|ausrichtung",),
    "depth": (r"depth|tiefe|profondeur", r"length|länge|longueur"),
}
"""For each thing that a column may hold, the headers that suggest it, the surest first."""


@lru_cache(maxsize=4096)
def roles_of(header: str) -> dict[str, int]:
    """What a header suggests, and how surely, from 0 down. `Operations/Work Center` goes by its last part too."""
    whole, last = (header_forms(text)[2].replace("%", "") for text in (header, re.split(r"[/.:>](?=.)", header)[-1]))
    # In `Run/Part` the slash means "per".
    forms = [whole] if re.fullmatch("|".join((*_SUGGESTING["time"], *_SUGGESTING["setup"])), whole) else [whole, last]
    is_a_time = mentioned_unit(header, "time")  # `Machine Hours` is no machine
    found: dict[str, int] = {}
    for role, patterns in _SUGGESTING.items():
        its = [header_forms(header)[1], *forms * (role in ("time", "setup"))] if is_a_time else forms
        for rank, pattern in enumerate(patterns):
            if any(re.fullmatch(pattern, form) for form in its):
                found.setdefault(role, rank)
    return found
