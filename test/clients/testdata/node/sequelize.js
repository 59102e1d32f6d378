import assert from "node:assert/strict";
import { DataTypes, Op, Sequelize, UniqueConstraintError } from "sequelize";

const db = new Sequelize(process.env.DATABASE_URL, { logging: false });
const schema = db.getQueryInterface();
db.define("author", { name: DataTypes.STRING(20), old: DataTypes.TEXT });
db.define("book", { state: DataTypes.ENUM("draft") });
await db.sync();

const Author = db.define("author", { name: { type: DataTypes.STRING(80), allowNull: false, comment: "pen name" } }, { indexes: [{ unique: true, fields: ["name"] }] });
const Book = db.define("book", {
  state: { type: DataTypes.ENUM("draft", "out"), defaultValue: "draft" },
  price: DataTypes.DECIMAL(8, 2),
  tags: DataTypes.ARRAY(DataTypes.TEXT),
  facts: DataTypes.JSONB,
});
Author.hasMany(Book, { onDelete: "CASCADE" });
const describe = (table) => Promise.all([schema.describeTable(table), schema.showIndex(table), schema.getForeignKeyReferencesForTable(table)]);
await db.sync({ alter: true });
const before = [await describe("authors"), await describe("books")];
await db.sync({ alter: true });
assert.deepEqual([await describe("authors"), await describe("books")], before);
const [[authorColumns], [bookColumns, , bookKeys]] = before;
assert.deepEqual(Object.keys(authorColumns).sort(), ["createdAt", "id", "name", "updatedAt"]);
assert.deepEqual(authorColumns.name, { type: "CHARACTER VARYING(80)", allowNull: false, defaultValue: null, comment: "pen name", special: [], primaryKey: false });
assert.deepEqual(bookColumns.state.special, ["draft", "out"]);
assert.deepEqual(bookKeys.map((k) => [k.columnName, k.referencedTableName]), [["authorId", "authors"]]);

await db.transaction(async (transaction) => {
  await Author.create({ name: "ann", books: [{ price: 9.5, tags: ["sea"], facts: { pages: 7 } }, { state: "out" }] }, { include: Book, transaction });
  await assert.rejects(db.transaction({ transaction }, (transaction) => Author.create({ name: "ann" }, { transaction })), UniqueConstraintError);
  assert.equal((await Author.findOrCreate({ where: { name: "bob" }, transaction }))[1], true);
  await Author.upsert({ name: "bob" }, { transaction });
});
const where = { tags: { [Op.contains]: ["sea"] }, "facts.pages": { [Op.gt]: 5 } };
const { count, rows } = await Author.findAndCountAll({ include: { model: Book, where }, limit: 5, distinct: true });
assert.deepEqual([count, rows[0].books.map((b) => [b.state, b.price])], [1, [["draft", "9.50"]]]);
await rows[0].destroy();
assert.equal(await Book.count(), 0);
await db.drop({});
assert.deepEqual(await schema.showAllTables(), []);
await db.close();
