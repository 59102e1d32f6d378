import asyncio

import asyncpg

from samples import COLUMNS, VALUES


async def main():
    async with asyncpg.create_pool(min_size=1, max_size=2) as pool, pool.acquire() as conn:
        await conn.execute(f"CREATE TABLE sample ({COLUMNS})")
        marks = ", ".join(f"${i + 1}" for i in range(len(VALUES)))
        insert = await conn.prepare(f"INSERT INTO sample VALUES ({marks}) RETURNING *")
        row = tuple(await insert.fetchrow(*VALUES))
        assert row == VALUES, row

        # The driver learns of these types from the catalog.
        await conn.execute("""
            CREATE TYPE mood AS ENUM ('calm', 'wild');
            CREATE DOMAIN positive AS int CHECK (VALUE > 0);
            CREATE TYPE spot AS (x positive, moods mood[])""")
        spots = await conn.fetchval("SELECT $1::spot[]", [(1, ["wild"])])
        assert dict(spots[0]) == {"x": 1, "moods": ["wild"]}, spots
        assert await conn.fetchval("SELECT $1::int4range", asyncpg.Range(1, 5)) == asyncpg.Range(1, 5)

        await conn.execute("CREATE TABLE item (id int PRIMARY KEY, name text)")
        await conn.executemany("INSERT INTO item VALUES ($1, $2)", [(i, str(i)) for i in range(50)])
        await conn.copy_records_to_table("item", records=[(50, None)])
        try:
            await conn.executemany("INSERT INTO item VALUES ($1)", [(51,), (1,)])
            raise AssertionError("a duplicate was accepted")
        except asyncpg.UniqueViolationError as e:
            assert e.constraint_name == "item_pkey"
        async with conn.transaction(isolation="repeatable_read", readonly=True):
            ids = [r["id"] async for r in conn.cursor("SELECT id FROM item ORDER BY id", prefetch=7)]
            assert ids == list(range(51)), ids

        await conn.fetch("SELECT * FROM item")
        await conn.execute("ALTER TABLE item ADD added int DEFAULT 3")
        assert (await conn.fetch("SELECT * FROM item"))[0]["added"] == 3
        try:
            await conn.execute("SELECT pg_sleep(60)", timeout=0.1)
            raise AssertionError("the query was not cancelled")
        except asyncio.TimeoutError:
            assert await conn.fetchval("SELECT 1") == 1


asyncio.run(main())
