-- A wholesaler with :warehouses warehouses, after the tables of TPC-C, with fewer columns.
CREATE TABLE warehouse (w int PRIMARY KEY, tax numeric(4, 4) NOT NULL, ytd numeric(12, 2) NOT NULL);
CREATE TABLE district (w int, d int, tax numeric(4, 4) NOT NULL, ytd numeric(12, 2) NOT NULL, next_order int NOT NULL, PRIMARY KEY (w, d));
CREATE TABLE customer (
    w int, d int, c int, surname text NOT NULL, discount numeric(4, 4) NOT NULL, balance numeric(12, 2) NOT NULL,
    payments int NOT NULL, deliveries int NOT NULL, notes text NOT NULL, PRIMARY KEY (w, d, c)
);
CREATE TABLE history (w int NOT NULL, d int NOT NULL, c int NOT NULL, paid timestamp NOT NULL, amount numeric(6, 2) NOT NULL);
CREATE TABLE item (i int PRIMARY KEY, name text NOT NULL, price numeric(5, 2) NOT NULL);
CREATE TABLE stock (w int, i int, quantity int NOT NULL, sold int NOT NULL, notes text NOT NULL, PRIMARY KEY (w, i));
CREATE TABLE orders (w int, d int, o int, c int NOT NULL, entered timestamp NOT NULL, carrier int, PRIMARY KEY (w, d, o));
CREATE TABLE new_order (w int, d int, o int, PRIMARY KEY (w, d, o));
CREATE TABLE order_line (
    w int, d int, o int, n int, i int NOT NULL, quantity int NOT NULL, amount numeric(7, 2) NOT NULL, delivered timestamp,
    PRIMARY KEY (w, d, o, n)
);
INSERT INTO warehouse SELECT w, w % 10 / 50.0, 0 FROM generate_series(1, :warehouses) w;
INSERT INTO district SELECT w, d, d / 100.0, 0, 3001 FROM warehouse, generate_series(1, 10) d;
INSERT INTO customer
SELECT w, d, c, 'name' || c % 1000, c % 50 / 100.0, -10, 1, 0, repeat(md5(c::text), 8) FROM district, generate_series(1, 3000) c;
INSERT INTO item SELECT i, md5('item' || i), 1 + i * 37 % 9900 / 100.0 FROM generate_series(1, 100000) i;
INSERT INTO stock SELECT w, i, 10 + (i * 7 + w) % 91, 0, name FROM warehouse, item;
INSERT INTO orders
SELECT w, d, o, 1 + o * 1237 % 3000, timestamp '2024-01-01' + o * interval '3 hours', CASE WHEN o <= 2100 THEN 1 + o % 10 END
FROM district, generate_series(1, 3000) o;
INSERT INTO new_order SELECT w, d, o FROM orders WHERE carrier IS NULL;
INSERT INTO order_line
SELECT w, d, o, n, 1 + (o * 7919 + n * 104729 + d * 331) % 100000, 1 + (o + n) % 10, (o * 31 + n * 977) % 99999 / 100.0,
       CASE WHEN carrier IS NOT NULL THEN entered END
FROM orders, generate_series(1, 10) n;
CREATE INDEX ON customer (w, d, surname);
CREATE INDEX ON orders (w, d, c, o);
CREATE INDEX ON orders (entered);
ANALYZE
