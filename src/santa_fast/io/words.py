"""The words that labels use, by language and sense. To add a language, add an entry.

Case, accents and a plural s are immaterial, and two words may be written as one. A word that ends
in "?" is also an everyday name or thing, so it counts only where the cells bear it out.

    player, item, either   heads a column of names; papers and reviewers can be either
    name, given, family    heads names, first names, or surnames
    value                  heads values, of which more is better
    rank, cost             heads values, of which less is better
    best                   follows "1 =" in a label that explains ranks
    choice                 heads one of several columns that name a player's choices in order
    total, subtotal        a sum of other rows or columns
    mean, statistic        their mean; or their median, greatest or least
    most, least            with `count` or a word for names: a limit, as in "Max papers"
    seats, share           the copies of an item; the entitlement of a player
    quantity               a limit that could be one of several
    conflict, constraint   pairs to rule out; any other rule on pairs
    identifier, detail     a number that names a player or item; any other fact about one
    time, address          when a form was answered, and from where
    group, note            labels that sort players or items; remarks
    no, bid                a cell that denies; any other cell of a worded bid
    count, filler          words that add nothing to the others
"""

from __future__ import annotations

WORDS = {
    "English": {
        "player": "player agent person people heir child kid student bidder voter participant "
        "member recipient machine who employee beneficiary pupil respondent",
        "item": "item good object gift present resource asset course job task alternative what "
        "shift chore",
        "either": "paper submission forum reviewer user profile worker project source target row "
        "column col",
        "name": "name title",
        "given": "first given forename",
        "family": "last family surname",
        "value": "value val valuation utility score weight bid affinity similarity rating "
        "preference point pts worth happiness profit",
        "rank": "rank ranking ranked priority",
        "cost": "cost burden effort duration time second sec ms minute hour runtime distance "
        "penalty dislike disutility",
        "best": "best top first favourite favorite highest most preferred",
        "choice": "choice wish option",
        "total": "total sum overall? altogether all? everything? check? checksum used? spent?",
        "subtotal": "subtotal",
        "mean": "average avg mean",
        "statistic": "median highest lowest stdev deviation variance",
        "most": "max? maximum most? cap?",
        "least": "min? minimum least?",
        "seats": "seats places? spots? spaces? slots? vacancies available",
        "share": "share shares? entitled stake? portion?",
        "quantity": "capacity capacities quota quantity qty budget count? limit load? stock? "
        "units? demand amount? remaining needed required",
        "conflict": "conflict coi",
        "constraint": "constraint forced forbidden required allowed capacity quota limit min max "
        "minimum maximum copies entitlement budget quantity load cannot unavailable",
        "identifier": "id no nr num number index idx ref serial sku isbn zip postcode code? lot? "
        "phone? mobile? badge? card? unnamed",
        "detail": "appraised appraisal estimate estimated assessed insured insurance? market? "
        "price? reserve? age year grade? gpa credits ects semester size? seniority left? "
        "unspent unused? leftover?",
        "time": "timestamp date? submitted modified completion start? born",
        "address": "email mail? address username",
        "group": "group category type? kind? room? track? team? class? section department area? "
        "topic? location affiliation",
        "note": "note? comment remark description feedback author abstract status signed updated "
        "detail reason",
        "no": "no n none false non-conflict",
        "bid": "yes y x maybe true high medium low ok eager willing na n/a nan null tbd",
        "count": "load review assignment",
        "filler": "of the per in for your my full grand e study each to is a fair",
    },
    "German": {
        "player": "spieler erbe erben erbin schüler schülerin studierende teilnehmer mitarbeiter "
        "mitarbeiterin",
        "item": "gegenstand gegenstände objekt kurs kurse aufgabe aufgaben schicht schichten",
        "either": "gutachter beitrag beiträge einreichung projekt",
        "name": "namen bezeichnung titel",
        "given": "vorname",
        "family": "nachname familienname",
        "value": "wert werte punkt punkte punktzahl bewertung nutzen gebot präferenz",
        "rank": "rang rangfolge reihenfolge priorität prio",
        "cost": "kosten aufwand dauer zeit sekunden minuten stunden belastung entfernung",
        "best": "beste bester besten liebste liebsten erste erstwunsch höchste",
        "choice": "wahl wunsch erstwunsch zweitwunsch erstwahl zweitwahl",
        "total": "summe gesamt insgesamt zusammen",
        "subtotal": "zwischensumme",
        "mean": "durchschnitt mittelwert schnitt? mittel?",
        "most": "maximal maximale höchstens höchst",
        "least": "mindestens mindest minimal",
        "seats": "plätze freie",
        "share": "anteil anteile? erbteil erbquote quote",
        "quantity": "anzahl menge stück kapazität bedarf",
        "conflict": "konflikt konflikte befangen befangenheit",
        "identifier": "nummer lfd matrikel personal? pos plz telefon? kennung",
        "detail": "schätzwert schätzung verkehrswert marktwert zeitwert preis? alter jahr "
        "jahrgang übrig? übrige? rest?",
        "time": "zeitstempel datum startzeit fertigstellungszeit",
        "address": "adresse",
        "group": "gruppe kategorie raum? zimmer? klasse abteilung",
        "note": "bemerkung bemerkungen anmerkung anmerkungen kommentar notiz beschreibung hinweis "
        "stand? quelle",
        "no": "nein kein keine",
        "bid": "ja vielleicht hoch niedrig",
        "count": "gutachten zahl",
        "filler": "der die das pro für dein ihr",
    },
    "Spanish": {
        "player": "jugador heredero heredera alumno alumna estudiante persona empleado",
        "item": "bien bienes objeto curso asignatura optativa tarea turno",
        "either": "revisor revisores artículo proyecto",
        "name": "nombre título",
        "family": "apellido",
        "value": "valor punto puntuación valoración afinidad preferencia",
        "rank": "rango orden ordena ordene prioridad puesto",
        "cost": "coste costo duración tiempo segundo minuto hora esfuerzo distancia",
        "best": "mejor favorita favorito primera preferida preferido",
        "choice": "opción",
        "total": "suma? totales",
        "mean": "promedio media?",
        "statistic": "mediana",
        "most": "máximo? máxima?",
        "least": "mínimo mínima",
        "seats": "plazas cupo vacantes disponibles",
        "share": "cuota participación",
        "quantity": "cantidad unidades capacidad",
        "conflict": "conflicto",
        "identifier": "número núm dni matrícula código expediente teléfono? lote?",
        "detail": "tasación tasado estimado precio edad año créditos restante? sobrante?",
        "time": "fecha marca? temporal",
        "address": "correo electrónico dirección",
        "group": "grupo categoría tipo",
        "note": "nota? comentario observaciones descripción",
        "bid": "sí quizá alto bajo",
        "count": "revisiones carga",
        "filler": "de del la el por tu completo",
    },
    "French": {
        "player": "joueur héritier élève étudiant personne employé",
        "item": "objet cours tâche créneau",
        "either": "relecteur article projet",
        "name": "titre",
        "given": "prénom",
        "family": "nom",
        "value": "valeur",
        "rank": "classement classez ordre priorité",
        "cost": "coût durée temps seconde heure pénibilité",
        "best": "meilleur préféré préférée premier",
        "choice": "choix vœu voeu",
        "total": "somme totaux",
        "subtotal": "sous",
        "mean": "moyenne",
        "statistic": "médiane",
        "share": "part?",
        "quantity": "quantité qté capacité",
        "conflict": "conflit",
        "identifier": "matricule identifiant téléphone?",
        "detail": "estimation estimée prix année restant?",
        "time": "horodateur horodatage",
        "address": "courriel",
        "group": "groupe catégorie classe",
        "note": "remarque commentaire",
        "no": "non",
        "bid": "oui",
        "filler": "du des le votre général d",
    },
    "Italian": {
        "player": "erede studente giocatore dipendente",
        "item": "oggetto bene corso compito",
        "either": "revisore",
        "name": "titolo",
        "given": "nome",
        "family": "cognome",
        "value": "valore punti punteggio",
        "rank": "classifica ordine priorità",
        "cost": "durata tempo secondi ore",
        "best": "migliore preferito",
        "choice": "scelta",
        "total": "totale somma",
        "subtotal": "subtotale parziale",
        "most": "massimo?",
        "seats": "posti",
        "quantity": "quantità",
        "conflict": "conflitto",
        "identifier": "matricola codice",
        "detail": "stima stimato prezzo età anno",
        "group": "gruppo",
        "note": "commento descrizione",
        "filler": "di",
    },
    "Portuguese": {
        "player": "herdeiro aluno jogador funcionário",
        "item": "bem disciplina tarefa",
        "family": "sobrenome",
        "value": "ponto pontuação",
        "rank": "ordem prioridade",
        "cost": "custo duração",
        "best": "melhor",
        "choice": "opção escolha",
        "total": "soma?",
        "seats": "vagas",
        "quantity": "quantidade qtd",
        "conflict": "conflito",
        "detail": "avaliado preço idade",
        "time": "carimbo",
        "note": "observação observações descrição",
        "no": "não",
        "bid": "sim talvez",
    },
    "Dutch": {
        "player": "erfgenaam leerling speler medewerker",
        "item": "voorwerp vak taak dienst",
        "name": "naam",
        "given": "voornaam",
        "family": "achternaam",
        "value": "waarde punten",
        "rank": "volgorde prioriteit",
        "cost": "duur tijd uren",
        "choice": "keuze",
        "total": "totaal som?",
        "subtotal": "subtotaal",
        "mean": "gemiddelde gemiddeld",
        "seats": "plaatsen",
        "share": "aandeel erfdeel",
        "quantity": "aantal",
        "detail": "taxatie geschatte prijs leeftijd",
        "time": "tijdstempel",
        "group": "groep",
        "note": "opmerking opmerkingen omschrijving",
        "no": "nee",
    },
}
