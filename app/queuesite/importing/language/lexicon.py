"""The words of headings: those of many trades for one idea, and those of other languages for the English ones."""

import re
import unicodedata

from queuesite.documents.units import spellings
from queuesite.importing.units import word_set

SERVERS = word_set(
    "server doctor gp physician nurse clinician dentist pharmacist vaccinator staff fte employee worker agent "
    "operator adviser advisor clerk teller cashier technician mechanic desk counter window till checkout booth "
    "kiosk room bed chair bay lane dock charger pump machine practitioner provider therapist midwife officer "
    "handler seat workstation cubicle scanner door gate berth crane ramp"
)
REQUESTS = word_set(
    "request visit visitor arrival call patient customer client order case incident trip attendance consultation "
    "appointment ticket job session admission transaction contact parcel referral delivery truck lorry shipment "
    "pallet vaccination presentation encounter enquiry inquiry booking passenger applicant caller"
)
SYNONYMS = spellings(
    min="minimum fewest least",
    max="maximum most longest",
    mean="average avg",
    cost="costs",
    wage="wages",
    salary="salaries",
    wait="waiting queuing queueing",
    utilization="utilisation occupancy",
    per="/ each",
    lat="latitude",
    lon="longitude lng",
    easting="eastings",
    northing="northings",
    distance="dist",
    coord="coords coordinate coordinates",
)
FILLERS = word_set(
    "of the in for to number no num nr n expected estimated forecast typical de du des del di der van anzahl aantal"
)

# German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_TRANSLATIONS = spellings(
    **{
        "latitude": "breitengrad breite latitud latitudine breedtegraad",
        "longitude": "langengrad longitud longitudine lengtegraad",
        "easting": "rechtswert ostwert",
        "northing": "hochwert nordwert",
        "demand": "nachfrage bedarf demande demanda domanda vraag",
        "population": "einwohner einwohnerzahl bevolkerung habitants poblacion habitantes popolazione abitanti "
        "populacao inwoners bevolking",
        "patients": "patienten pacientes pazienti",
        "patient": "paciente paziente",
        "visits": "besuche visites visitas bezoeken",
        "visit": "besuch visite visita bezoek consulta behandlung",
        "calls": "anrufe appels llamadas chiamate chamadas oproepen",
        "orders": "auftrage bestellungen commandes pedidos ordini bestellingen",
        "customers": "kunden clientes clienti klanten",
        "customer": "kunde cliente klant",
        "sites": "standorte filialen sitios sedes sedi siti locais locaties vestigingen",
        "doctors": "arzte aerzte medecins medicos medici artsen huisartsen",
        "doctor": "arzt medecin medico huisarts",
        "desks": "schalter guichets ventanillas sportelli guiches loketten balies",
        "capacity": "kapazitat kapazitaet capacite capacidad capacita capacidade capaciteit",
        "cost": "kosten cout couts coste costes costo costos costi custo custos",
        "fixed": "fixe fixes fijo fijos fisso fissi fixo fixos vaste",
        "fixed cost": "fixkosten",
        "rent": "miete loyer alquiler affitto aluguel huur",
        "annual rent": "jahresmiete jaarhuur",
        "monthly rent": "monatsmiete maandhuur",
        "salary": "gehalt salaire salario sueldo stipendio salaris",
        "annual salary": "jahresgehalt jaarsalaris",
        "hourly wage": "stundenlohn uurloon",
        "annual": "jahrlich jahrliche annuel annuelle anual annuo annuale jaarlijks jaarlijkse",
        "monthly": "monatlich monatliche mensuel mensuelle mensual mensile mensal maandelijks maandelijkse",
        "duration": "dauer duree duracion durata duracao duur",
        "service time": "behandlungsdauer bearbeitungszeit behandeltijd",
        "travel time": "fahrzeit fahrzeiten reisezeit reisezeiten trajet trajets reistijd reistijden",
        "distance": "entfernung entfernungen distanz distancia distancias distanza distanze afstand afstanden",
        "seconds": "sekunden secondes segundos secondi seconden",
        "minutes": "minuten minutos minuti",
        "hours": "stunden heures horas uren",
        "per": "pro par por",
    }
)
_TIME_UNITS = spellings(
    hour="stunde std heure hora ora uur",
    day="tag jour dia giorno dag",
    week="woche semaine semana settimana",
    month="monat mois mes mese maand",
    year="jahr an annee ano anno jaar",
)
"""These are translated only after "per", since they also name periods."""

_PER_UNIT = re.compile(r"(?:(?<![^\W_])(?:(?:pro|par|por|per|je|al)[\s_]+|all['’])|/\s*)([^\W\d_]+)", re.IGNORECASE)
_LETTERS = re.compile(r"[^\W\d_]+")
_IDIOMS = {
    re.compile(r"(?<=\w)['’]s\b", re.IGNORECASE): "",
    re.compile(r"\bday rate\b", re.IGNORECASE): "daily rate",
    re.compile(r"\bAHT\b", re.IGNORECASE): "handling time",
    re.compile(r"\bhalf[ -]hour\b", re.IGNORECASE): "30 minutes",
    re.compile(r"\bp/m\b"): "per month",
    re.compile(r"\bp/([ahw])\b"): r"p\1",
    re.compile(r"\bp(?= ?/| per )"): "pence",
    re.compile(r"\bfortnight\b", re.IGNORECASE): "2 weeks",
    re.compile(r"(?:(?<=\()|(?<=s )in )(\d+ (?:years|months|weeks))(?=\)|$)"): r"per \1",
    re.compile(r"(?<=\$)MM\b|\bMM(?= ?\$)"): " million ",
    re.compile(r"\bT(?=€|EUR\b)"): "thousand ",
    re.compile(r"\b(hh?:)?mm:ss\b", re.IGNORECASE): "minutes",
    re.compile(r"\bhh?:mm\b", re.IGNORECASE): "hours",
    re.compile(r"\bmph\b", re.IGNORECASE): "miles per hour",
    re.compile(r"\bkph\b", re.IGNORECASE): "km per hour",
    re.compile(r"(?<=\d),(?=000)"): "",
    re.compile(r"(?<=[(\[])[kK](?=\s*[)\]/]| [^\W\d])|\b[x×] ?1000\b|× ?1000\b|(?<!per )\b1000s\b"): "thousand",
    re.compile(r"(?<=[(\[])(in )?1000(?=[)\]]| [^\W\d])|(?<=[^\W\d]_)k$"): "thousand",
    re.compile(r"(?<![^\W_])[kK](eur|usd|gbp|chf)\b", re.IGNORECASE): r"thousand \1",
    re.compile(r"(?<![^\W_])M(EUR|USD|GBP|CHF)\b"): r"million \1",
}


def in_english(text: str) -> str:
    """Only the words that matter to a heading's meaning are replaced."""

    def per_unit(match: re.Match[str]) -> str:
        unit = _TIME_UNITS.get(_unaccented(match[1]))
        return f" per {unit}" if unit else match[0]

    for idiom, meaning in _IDIOMS.items():
        text = idiom.sub(meaning, text)
    text = _PER_UNIT.sub(per_unit, text)
    return _LETTERS.sub(lambda word: _TRANSLATIONS.get(_unaccented(word[0]), word[0]), text)


def singular(word: str) -> str:
    return word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s")


def _unaccented(word: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFD", word.casefold()) if not unicodedata.combining(sign))
