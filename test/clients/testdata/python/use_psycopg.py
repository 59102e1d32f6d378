import psycopg
from psycopg.types.composite import CompositeInfo, register_composite
from psycopg.types.enum import EnumInfo
from psycopg.types.json import Jsonb

from samples import COLUMNS, VALUES

with psycopg.connect(autocommit=True) as conn:
    conn.execute(f"CREATE TABLE sample ({COLUMNS})")
    for mark, binary in (("%t", False), ("%b", True), ("%s", False)):
        marks = ", ".join([mark] * len(VALUES))
        row = conn.execute(f"INSERT INTO sample VALUES ({marks}) RETURNING *", VALUES, binary=binary, prepare=True).fetchone()
        assert row == VALUES, row
    assert conn.execute("SELECT %s -> 'k'", [Jsonb({"k": [1]})]).fetchone() == ([1],)

    conn.execute("CREATE TYPE mood AS ENUM ('calm', 'wild'); CREATE TYPE spot AS (x int, name text)")
    assert EnumInfo.fetch(conn, "mood").labels == ["calm", "wild"]
    register_composite(CompositeInfo.fetch(conn, "spot"), conn)
    assert conn.execute("SELECT (1, 'a')::spot").fetchone()[0].name == "a"

    conn.execute("CREATE TABLE item (id int PRIMARY KEY, name text)")
    with conn.transaction(), conn.cursor() as cur:
        cur.executemany("INSERT INTO item VALUES (%s, %s)", [(i, str(i)) for i in range(50)])
        try:
            with conn.transaction():
                cur.execute("INSERT INTO item VALUES (%s)", [1])
            raise AssertionError("a duplicate was accepted")
        except psycopg.errors.UniqueViolation as e:
            assert e.diag.constraint_name == "item_pkey"
        with cur.copy("COPY item FROM STDIN") as copy:
            copy.write_row((50, None))
        with conn.cursor("named", scrollable=True) as named:
            named.execute("SELECT id FROM item WHERE id >= %s ORDER BY id", [10])
            named.scroll(39)
            assert named.fetchall() == [(49,), (50,)]

    heard = []
    conn.add_notify_handler(lambda n: heard.append(n.payload))
    conn.execute("LISTEN news")
    conn.execute("SELECT pg_notify('news', %s)", ["hello"])
    conn.execute("SELECT")
    assert heard == ["hello"], heard
