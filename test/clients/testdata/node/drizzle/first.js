import { pgEnum, pgTable, serial, varchar } from "drizzle-orm/pg-core";

export const state = pgEnum("state", ["draft"]);
export const author = pgTable("author", { id: serial().primaryKey(), name: varchar({ length: 20 }) });
