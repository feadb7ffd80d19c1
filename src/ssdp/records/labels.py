"""The words that tables use for years, months, stations and totals. They match folded text."""

import re

WATER_YEAR = re.compile(
    r"water ?-?(year|yr)|wy|hydro(logic|logical)? ?year|a[ñn]o hidrol[óo]gico"
    r"|ann[ée]e hydrologique|abflussjahr|hydrologisches jahr|anno idrologico"
)
YEAR = re.compile(r"(calendar )?year( nu)?|yr|yyyy|año|ano|année|annee|jahr|anno")
MONTH = re.compile(r"month( nu)?|mon|mo|mm|mes|mês|mois|monat|mese")
DAY = re.compile(r"day( nu)?|dd|dia|día|jour|tag|giorno")
SUMMARY = re.compile(
    r"\b(\w*total(s|e|es)?|sum|summe|suma|som+[ae]|gesamt|mean|average|avg|median|std|stdev|med"
    r"|m[eé]di[ao]|promedio|moyenne|mittel\w*|mlt|(m[ií]n|m[aá]x)(imum|im[oa])?|massimo)\b",
    re.IGNORECASE,
)
STATION = re.compile(
    r"(site|station|gauge|gage)( ?(no|id|number|name|code))?|id|series|location"
    r"|posto|estaci[oó]n|esta[cç][aã]o|pegel|stazione"
)
UNITS = re.compile(r"\(?units?\)?:?")
# A heading that says nothing of which river it is. The last is a USGS series of discharge.
NAMELESS = re.compile(r"|values?|valor|valeur|wert|valore|mean va|\d+ 00060( \d{5})?")
SENSOR = re.compile(r"sensor( number| no)?|parameter( cd)?|ts id|variable")
TIME = re.compile(
    r"(date|time|date ?/?time|timestamp|month|day|period|datum|fecha|data|mes|mês|mois|monat)"
    r"( ?[(\[].*)?"
)
FLAG = re.compile(r".* cd|(data )?flag|obs date")
