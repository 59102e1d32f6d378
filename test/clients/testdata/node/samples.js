// A value of each common type, by the type's name, as both drivers give it back.
export const samples = {
  bool: true,
  int4: -7,
  int8: "4611686018427387904",
  float8: 0.1,
  numeric: "12345678901234567890.012",
  text: "ü'\\",
  bytea: Buffer.from([0, 255]),
  timestamptz: new Date("2024-02-29T12:30:15.123Z"),
  uuid: "00000000-0000-0000-0000-000000000007",
  jsonb: { k: [1, null] },
  "text[]": ["a b", '"'],
};
export const columns = Object.keys(samples).map((type, i) => `c${i} ${type}`).join(", ");
export const values = Object.values(samples);
export const insert = `INSERT INTO sample VALUES (${values.map((_, i) => `$${i + 1}`).join(", ")}) RETURNING *`;
