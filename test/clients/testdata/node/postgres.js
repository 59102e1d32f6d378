import assert from "node:assert/strict";
import postgres from "postgres";
import { columns, insert, values } from "./samples.js";

const sql = postgres();
await sql.unsafe(`CREATE TABLE sample (${columns}); CREATE TABLE item (id int PRIMARY KEY, name text)`);
assert.deepEqual([...(await sql.unsafe(insert, values, { prepare: true }).values())], [values]);

await sql`INSERT INTO item ${sql([{ id: 1, name: "a" }, { id: 2, name: null }])}`;
// A list of queries goes out as one pipeline.
await sql.begin((tx) => [3, 4, 5].map((id) => tx`INSERT INTO item (id) VALUES (${id})`));
await sql.begin(async (tx) => {
  await assert.rejects(tx.savepoint((tx) => tx`INSERT INTO item (id) VALUES (${1})`), { code: "23505", constraint_name: "item_pkey" });
  await tx`UPDATE item SET ${sql({ name: "e" })} WHERE id IN ${sql([4, 5])}`;
});

const pages = [];
for await (const rows of sql`SELECT name FROM item WHERE id = ANY (${[1, 2, 4]}) ORDER BY id`.cursor(2)) {
  pages.push(rows.map((r) => r.name));
}
assert.deepEqual(pages, [["a", null], ["e"]]);
await sql.end();
