import assert from "node:assert/strict";
import { once } from "node:events";
import pg from "pg";
import { columns, insert, values } from "./samples.js";

const pool = new pg.Pool();
const client = await pool.connect();
const created = await client.query(`CREATE TABLE sample (${columns}); CREATE TABLE item (id int PRIMARY KEY)`);
assert.deepEqual(created.map((r) => r.command), ["CREATE", "CREATE"]);
for (let run = 0; run < 2; run++) {
  const { rows } = await client.query({ name: "insert", text: insert, values, rowMode: "array" });
  assert.deepEqual(rows, [values]);
}

await Promise.all(Array.from({ length: 20 }, (_, id) => pool.query("INSERT INTO item VALUES ($1)", [id])));
await client.query("BEGIN");
assert.equal((await client.query("INSERT INTO item SELECT unnest($1::int[])", [[20, 21]])).rowCount, 2);
await assert.rejects(client.query("INSERT INTO item VALUES ($1)", [1]), { code: "23505", constraint: "item_pkey", detail: "Key (id)=(1) already exists." });
await assert.rejects(client.query("SELECT 1"), { code: "25P02" });
await client.query("ROLLBACK");
assert.deepEqual((await client.query("SELECT count(*) FROM item")).rows, [{ count: "20" }]);

await client.query("LISTEN news");
const [[heard]] = await Promise.all([once(client, "notification"), pool.query("NOTIFY news, 'hello'")]);
assert.equal(heard.payload, "hello");
client.release();
await pool.end();
