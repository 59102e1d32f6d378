import "reflect-metadata";
import assert from "node:assert/strict";
import { ArrayContains, DataSource, EntitySchema } from "typeorm";

const id = { type: "int", primary: true, generated: true };

async function migrate(...entities) {
  const db = await new DataSource({ type: "postgres", url: process.env.DATABASE_URL, entities: entities.map((e) => new EntitySchema(e)) }).initialize();
  await db.synchronize();
  assert.deepEqual((await db.driver.createSchemaBuilder().log()).upQueries.map((q) => q.query), []);
  return db;
}

const first = await migrate({ name: "author", columns: { id, name: { type: "varchar", length: 80, nullable: true }, mood: { type: "enum", enum: ["calm"], default: "calm" } } });
await first.getRepository("author").save({ name: "old" });
await first.destroy();

const db = await migrate(
  {
    name: "author",
    columns: {
      id,
      name: { type: "varchar", length: 80, unique: true, comment: "pen name" },
      mood: { type: "enum", enum: ["calm", "wild"], default: "calm" },
      joined: { type: "timestamptz", createDate: true },
    },
    relations: { books: { type: "one-to-many", target: "book", inverseSide: "author", cascade: true } },
  },
  {
    name: "book",
    columns: {
      id: { type: "uuid", primary: true, generated: "uuid" },
      price: { type: "numeric", precision: 8, scale: 2, default: 0 },
      tags: { type: "text", array: true, default: "{}" },
      facts: { type: "jsonb", default: {} },
    },
    relations: { author: { type: "many-to-one", target: "author", onDelete: "CASCADE" } },
    indices: [{ columns: ["price"], where: "price > 0" }],
    checks: [{ expression: "price >= 0" }],
  },
);

await db.transaction("SERIALIZABLE", async (tx) => {
  await tx.save("author", { name: "ann", mood: "wild", books: [{ price: 9.5, tags: ["sea"] }, {}] });
  await assert.rejects(tx.transaction((tx) => tx.insert("author", { name: "ann" })), { code: "23505" });
  await tx.upsert("author", { name: "old", mood: "wild" }, ["name"]);
});
const authors = db.getRepository("author");
const [found, count] = await authors.findAndCount({ relations: { books: true }, where: { books: { tags: ArrayContains(["sea"]) } }, take: 5 });
assert.deepEqual([count, found[0].name, found[0].books.map((b) => b.price)], [1, "ann", ["9.50"]]);
assert.equal((await authors.delete({ mood: "wild" })).affected, 2);
assert.equal(await db.getRepository("book").count(), 0);
await db.dropDatabase();
await db.destroy();
