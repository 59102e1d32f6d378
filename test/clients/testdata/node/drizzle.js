import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { arrayContains, eq } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import * as schema from "./drizzle/second.js";

const url = process.env.DATABASE_URL;
const push = (file) =>
  execFileSync("node_modules/.bin/drizzle-kit", ["push", "--dialect=postgresql", `--schema=drizzle/${file}`, `--url=${url}`, "--force", "--verbose"], {
    cwd: import.meta.dirname,
    encoding: "utf8",
  });
assert.match(push("first.js"), /Changes applied/);
assert.match(push("second.js"), /Changes applied/);
assert.match(push("second.js"), /No changes detected/);

const { author, book } = schema;
const db = drizzle(url, { schema });
await db.transaction(async (tx) => {
  const [{ id }] = await tx.insert(author).values({ name: "ann" }).returning();
  await tx.insert(book).values([{ authorId: id, price: "9.5", tags: ["sea"], facts: { pages: 7 } }, { authorId: id, state: "out" }]);
  await assert.rejects(tx.transaction((tx) => tx.insert(author).values({ name: "ann" })), (e) => e.cause.code === "23505");
  await tx.insert(author).values({ name: "ann" }).onConflictDoUpdate({ target: author.name, set: { name: "anne" } });
});
const found = await db.query.author.findMany({
  columns: { name: true },
  with: { books: { columns: { state: true, facts: true }, where: arrayContains(book.tags, ["sea"]), orderBy: book.id } },
});
assert.deepEqual(found, [{ name: "anne", books: [{ state: "draft", facts: { pages: 7 } }] }]);
await db.delete(author).where(eq(author.name, "anne"));
assert.equal(await db.$count(book), 0);
await db.$client.end();
