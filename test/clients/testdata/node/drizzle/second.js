import { relations, sql } from "drizzle-orm";
import { check, index, integer, jsonb, numeric, pgEnum, pgTable, serial, text, timestamp, varchar } from "drizzle-orm/pg-core";

export const state = pgEnum("state", ["draft", "out"]);
export const author = pgTable("author", {
  id: serial().primaryKey(),
  name: varchar({ length: 80 }).notNull().unique(),
  joined: timestamp({ withTimezone: true }).defaultNow(),
});
export const book = pgTable(
  "book",
  {
    id: integer().primaryKey().generatedAlwaysAsIdentity(),
    authorId: integer("author_id").references(() => author.id, { onDelete: "cascade" }),
    state: state().default("draft"),
    price: numeric({ precision: 8, scale: 2 }),
    tags: text().array(),
    facts: jsonb(),
  },
  (t) => [index("by_price").on(t.authorId, t.price.desc()), check("priced", sql`${t.price} >= 0`)],
);
export const authorRelations = relations(author, ({ many }) => ({ books: many(book) }));
export const bookRelations = relations(book, ({ one }) => ({ author: one(author, { fields: [book.authorId], references: [author.id] }) }));
