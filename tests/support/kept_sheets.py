"""Twenty made-up sheets, as people keep them, each with the instance that its author meant."""

from dataclasses import dataclass, field


@dataclass
class Kept:
    text: str
    players: list
    items: list
    values: list  # None where a pair is not on offer
    options: dict = field(default_factory=dict)  # what the author would pass unprompted
    limits: dict = field(default_factory=dict)
    # If the sheet may be refused: a flag that the message must name, and that flag as keywords.
    way_on: tuple | None = None


SHEETS = {
    "estate with lots, valuations and a signature": Kept(
        "Estate of M. Okafor,,,,,\n"
        ",,,,,\n"
        "Lot,Object,Insurance estimate,Nia,Tom,Uche\n"
        '101,Grandfather clock,"£2,400",30,10,25\n'
        '102,Oil painting,"£5,100",45,50,25\n'
        "103,Tea set,£300,5,15,30\n"
        "104,Writing desk,£950,20,25,20\n"
        ',Points used,"£8,750",100,100,100\n'
        "Signed by the executor on 4 May,,,,,\n",
        ["Nia", "Tom", "Uche"],
        ["Grandfather clock", "Oil painting", "Tea set", "Writing desk"],
        [[30, 45, 5, 20], [10, 50, 15, 25], [25, 25, 30, 20]],
        {"transpose": True},
    ),
    "estate with rooms and their sums": Kept(
        "Thing,Room,Mia,Leo,Zoe\n"
        "Sofa,Lounge,12,7,20\nLamp,Lounge,3,9,4\nAll lounge,,15,16,24\n"
        "Bed,Bedroom,22,31,8\nMirror,Bedroom,6,2,13\nAll bedroom,,28,33,21\n"
        "Everything,,43,49,45\n",
        ["Mia", "Leo", "Zoe"],
        ["Sofa", "Lamp", "Bed", "Mirror"],
        [[12, 3, 22, 6], [7, 9, 31, 2], [20, 4, 8, 13]],
        {"transpose": True},
        way_on=("--ignore", {"ignore": ["All lounge", "All bedroom", "Everything"]}),
    ),
    "estate with phones and a check column": Kept(
        "Heir,Phone,Born,House,Shares,Violin,Check\n"
        "Ines,07700900123,1961-04-02,610,250,140,1000\n"
        "Omar,07700900456,1964-11-19,480,455,65,1000\n"
        "Pia,07700900789,1970-07-30,333,333,334,1000\n",
        ["Ines", "Omar", "Pia"],
        ["House", "Shares", "Violin"],
        [[610, 250, 140], [480, 455, 65], [333, 333, 334]],
        way_on=("--ignore", {"ignore": ["Phone", "Check"]}),
    ),
    "Nachlass mit Schätzwert": Kept(
        "Nr.;Gegenstand;Schätzwert;Jörg;Käthe;Bemerkung\n"
        "1;Flügel;12.000 €;40;55;verstimmt\n"
        "2;Teppich;800 €;15;5;\n"
        "3;Wohnwagen;6.500 €;45;40;TÜV bis 2027\n"
        ";Gesamtpunkte;19.300 €;100;100;\n",
        ["Jörg", "Käthe"],
        ["Flügel", "Teppich", "Wohnwagen"],
        [[40, 15, 45], [55, 5, 40]],
        {"transpose": True},
    ),
    "Nachlass mit Erbquote": Kept(
        "Erbe;Erbquote;Haus;Acker;Schmuck\n"
        "Uta;50%;210.000,00 €;35.500,00 €;4.200,50 €\n"
        "Veit;25%;190.000,00 €;41.000,00 €;900,00 €\n"
        "Wim;25%;205.000,00 €;20.000,00 €;2.000,00 €\n"
        "Mittelwert;;201.666,67 €;32.166,67 €;2.366,83 €\n",
        ["Uta", "Veit", "Wim"],
        ["Haus", "Acker", "Schmuck"],
        [[210000, 35500, 4200.5], [190000, 41000, 900], [205000, 20000, 2000]],
        way_on=("--entitlements", {"ignore": ["Erbquote"]}),
    ),
    "herencia con tasación": Kept(
        "Bien;Tasación;Lucía;Íñigo;Mar;Media\n"
        "Piso;180000;60;50;70;60\nCoche;9000;25;20;15;20\nCuadro;3500;10;25;10;15\n"
        "Reloj;1200;5;5;5;5\nSuma de puntos;193700;100;100;100;100\n",
        ["Lucía", "Íñigo", "Mar"],
        ["Piso", "Coche", "Cuadro", "Reloj"],
        [[60, 25, 10, 5], [50, 20, 25, 5], [70, 15, 10, 5]],
        {"transpose": True},
        way_on=("--ignore", {"ignore": ["Media"]}),
    ),
    "courses from a form, with a comment": Kept(
        "Timestamp,Email Address,Your full name,Year of study,"
        "How keen are you? [Pottery],How keen are you? [Latin],How keen are you? [Robotics],"
        "Anything else?\n"
        "2026/09/01 8:02:11 AM GMT+1,k@example.org,Kai Lund,2,5,1,3,\n"
        "2026/09/01 9:40:53 AM GMT+1,r@example.org,Rua Bell,3,2,4,4,Not on Fridays\n"
        "2026/09/02 1:15:00 PM GMT+1,s@example.org,Sol Amar,2,1,2,5,\n",
        ["Kai Lund", "Rua Bell", "Sol Amar"],
        ["Pottery", "Latin", "Robotics"],
        [[5, 1, 3], [2, 4, 4], [1, 2, 5]],
        way_on=("--ignore", {"ignore": ["Year of study"]}),
    ),
    "courses with places and card numbers": Kept(
        "Card,Surname,First name,Optics,Ethics,Logic\n"
        "4471902,Novak,Eva,50,20,30\n4471377,Novak,Jan,10,60,30\n4480015,Reyes,Eva,35,35,30\n"
        "Places available,,,1,2,2\n",
        ["Novak Eva", "Novak Jan", "Reyes Eva"],
        ["Optics", "Ethics", "Logic"],
        [[50, 20, 30], [10, 60, 30], [35, 35, 30]],
        limits={"copies": [1, 2, 2]},
        way_on=("--copies", {"ignore": ["Places available"]}),
    ),
    "Kurswahl aus einem Formular": Kept(
        "Zeitstempel,Matrikelnummer,Name,Punkte für [Chor],Punkte für [Schach],Punkte für [Judo]\n"
        "01.09.2026 08:02:11,7103345,Finn,6,1,3\n"
        "01.09.2026 09:12:40,7104410,Greta,2,2,6\n"
        "02.09.2026 17:55:03,7099821,Hanno,0,9,1\n",
        ["Finn", "Greta", "Hanno"],
        ["Chor", "Schach", "Judo"],
        [[6, 1, 3], [2, 2, 6], [0, 9, 1]],
    ),
    "Kurswahl nach Rang": Kept(
        "Schüler;Kurs;Rang\nFinn;Chor;1\nFinn;Judo;2\nGreta;Chor;2\nGreta;Judo;1\n",
        ["Finn", "Greta"],
        ["Chor", "Judo"],
        [[1, 2], [2, 1]],
        way_on=("--ranks", {"ranks": True}),
    ),
    "optativas por orden": Kept(
        "Marca temporal,Nombre,Ordena las optativas (1 = favorita) [Teatro],"
        "Ordena las optativas (1 = favorita) [Huerto],Ordena las optativas (1 = favorita) [Coro]\n"
        "1/09/2026 8:02:11,Ana,1,3,2\n1/09/2026 8:30:45,Blas,2,1,3\n"
        "2/09/2026 19:01:09,Cruz,1,2,3\n",
        ["Ana", "Blas", "Cruz"],
        ["Teatro", "Huerto", "Coro"],
        [[1, 3, 2], [2, 1, 3], [1, 2, 3]],
        way_on=("--ranks", {"ranks": True}),
    ),
    "optativas con plazas": Kept(
        "N.º;Alumno;DNI;Teatro;Huerto;Coro;Total de puntos\n"
        "1;Ana;50123456K;7;2;1;10\n2;Blas;48765432M;3;3;4;10\n3;Cruz;51234987T;0;5;5;10\n"
        ";Plazas;;1;1;2;\n",
        ["Ana", "Blas", "Cruz"],
        ["Teatro", "Huerto", "Coro"],
        [[7, 2, 1], [3, 3, 4], [0, 5, 5]],
        limits={"copies": [1, 1, 2]},
        way_on=("--copies", {"ignore": ["Plazas"]}),
    ),
    "reviews with titles and a mean": Kept(
        "#,Title,Track,Dr Wu,Dr Roy,Dr Eze,Mean bid\n"
        "12,Sorting in 3 passes,Theory,3,1,0,1.33\n"
        "17,A faster heap,Systems,0,2,3,1.67\n"
        "23,Caches revisited,Systems,2,,3,2.5\n"
        "31,On 2-colourings,Theory,1,3,1,1.67\n",
        ["Sorting in 3 passes", "A faster heap", "Caches revisited", "On 2-colourings"],
        ["Dr Wu", "Dr Roy", "Dr Eze"],
        [[3, 1, 0], [0, 2, 3], [2, None, 3], [1, 3, 1]],
    ),
    "reviews as a log of bids": Kept(
        "Submitted,Reviewer,Affiliation,Paper,Score,Comment\n"
        "2026-02-01 10:00,Wu,Leeds,12,3,\n2026-02-01 10:02,Wu,Leeds,17,1,too long\n"
        "2026-02-03 16:20,Roy,Pune,12,2,\n2026-02-03 16:21,Roy,Pune,17,4,\n",
        ["Wu", "Roy"],
        ["12", "17"],
        [[3, 1], [2, 4]],
        way_on=("--columns", {"columns": ["Reviewer", "Paper", "Score"]}),
    ),
    "Gutachten mit Höchstzahl": Kept(
        "Gutachter;E-Mail;A1;A2;A3;max. Gutachten\n"
        "Roth;roth@example.org;0,9;0,2;0,4;2\nSauer;sauer@example.org;0,1;0,8;0,7;1\n"
        "Stand: 3. März 2026;;;;;\n",
        ["Roth", "Sauer"],
        ["A1", "A2", "A3"],
        [[0.9, 0.2, 0.4], [0.1, 0.8, 0.7]],
        limits={"max_items": [2, 1]},
        way_on=("--max-items", {"ignore": ["max. Gutachten"]}),
    ),
    "revisiones con afinidad": Kept(
        "Revisor,Correo,Art. 1,Art. 2,Art. 3,Promedio\n"
        "Paz,paz@example.org,90%,20%,40%,50%\nQuim,quim@example.org,10%,80%,75%,55%\n"
        "Rita,rita@example.org,35%,35%,80%,50%\n",
        ["Paz", "Quim", "Rita"],
        ["Art. 1", "Art. 2", "Art. 3"],
        [[0.9, 0.2, 0.4], [0.1, 0.8, 0.75], [0.35, 0.35, 0.8]],
    ),
    "shifts on dates, with badges": Kept(
        "Ward 4 wishes for June\n"
        "Badge,Nurse,2026-06-01,2026-06-02,2026-06-03,2026-06-04,Wishes in all\n"
        "88213,Abe,3,0,2,5,10\n90417,Bea,1,4,4,0,9\n73550,Col,2,2,0,3,7\n81166,Dee,0,5,1,2,8\n",
        ["Abe", "Bea", "Col", "Dee"],
        ["2026-06-01", "2026-06-02", "2026-06-03", "2026-06-04"],
        [[3, 0, 2, 5], [1, 4, 4, 0], [2, 2, 0, 3], [0, 5, 1, 2]],
        way_on=("--ignore", {"ignore": ["Badge", "Wishes in all"]}),
    ),
    "shifts by burden": Kept(
        "Employee,Shift,Burden (hours)\nAbe,Night,9\nAbe,Early,6\nBea,Night,7\nBea,Early,8\n",
        ["Abe", "Bea"],
        ["Night", "Early"],
        [[9, 6], [7, 8]],
        way_on=("--chores", {"chores": True}),
    ),
    "Schichten mit Bedarf": Kept(
        "Personalnr.;Mitarbeiter;Früh;Spät;Nacht\n"
        "1001;Ott;5;3;0\n1002;Pohl;2;5;1\n1003;Quast;4;4;2\n"
        ";Durchschnitt;3,7;4,0;1,0\n;Bedarf;2;1;1\n",
        ["Ott", "Pohl", "Quast"],
        ["Früh", "Spät", "Nacht"],
        [[5, 3, 0], [2, 5, 1], [4, 4, 2]],
        limits={"copies": [2, 1, 1]},
        way_on=("--copies", {"ignore": ["Bedarf"]}),
    ),
    "turnos en una lista": Kept(
        "Turno;Horas\nLunes noche;10\nMartes tarde;7,5\nSábado;12\nDomingo;8\nTotal;37,5\n",
        ["0", "1"],
        ["Lunes noche", "Martes tarde", "Sábado", "Domingo"],
        [[10, 7.5, 12, 8], [10, 7.5, 12, 8]],
        way_on=("--parts", {"parts": 2, "chores": True}),
    ),
}
