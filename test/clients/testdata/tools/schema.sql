CREATE SCHEMA shop;
CREATE TYPE shop.state AS ENUM ('open', 'paid');
CREATE DOMAIN shop.price AS numeric(8,2) NOT NULL DEFAULT 0 CHECK (VALUE >= 0);
CREATE TYPE shop.address AS (street text, zip varchar(10));
CREATE TABLE shop.customer (
    id serial PRIMARY KEY,
    email varchar(80) NOT NULL UNIQUE,
    home shop.address,
    tags text[] DEFAULT '{}',
    joined timestamptz DEFAULT CURRENT_TIMESTAMP
);
CREATE TABLE shop."Order" (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    customer int REFERENCES shop.customer ON DELETE CASCADE DEFERRABLE,
    state shop.state DEFAULT 'open',
    net shop.price,
    gross numeric GENERATED ALWAYS AS (net * 1.2) STORED,
    note jsonb,
    CHECK (state IN ('open', 'paid') AND id > 0)
);
CREATE INDEX open_orders ON shop."Order" (customer, net DESC) WHERE state = 'open';
CREATE UNIQUE INDEX ON shop.customer (lower(email)) INCLUDE (joined);
CREATE TABLE shop.visit (day date NOT NULL, page text COLLATE "C") PARTITION BY RANGE (day);
CREATE TABLE shop.visit_2024 PARTITION OF shop.visit FOR VALUES FROM ('2024-01-01') TO ('2025-01-01');
CREATE TABLE shop.visit_other PARTITION OF shop.visit DEFAULT;
CREATE VIEW shop.spending AS
    SELECT c.email, sum(o.net) AS total FROM shop.customer c LEFT JOIN shop."Order" o ON o.customer = c.id GROUP BY c.id;
CREATE MATERIALIZED VIEW shop.busy AS SELECT day, count(*) FROM shop.visit GROUP BY day;
CREATE FUNCTION shop.tidy() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.email := lower(NEW.email); RETURN NEW; END $$;
CREATE FUNCTION shop.taxed(net numeric, rate numeric DEFAULT 0.2) RETURNS numeric LANGUAGE sql IMMUTABLE RETURN net * (1 + rate);
CREATE FUNCTION shop.greet(who text) RETURNS bigint LANGUAGE sql BEGIN ATOMIC UPDATE shop.customer SET tags = DEFAULT WHERE email = who; SELECT count(*) FROM shop.customer; END;
CREATE TRIGGER tidy BEFORE INSERT OR UPDATE OF email ON shop.customer FOR EACH ROW WHEN (NEW.email <> '') EXECUTE FUNCTION shop.tidy();
COMMENT ON TABLE shop.customer IS 'who buys';
COMMENT ON COLUMN shop.customer.email IS 'where to write';
GRANT SELECT ON shop.spending TO PUBLIC;
INSERT INTO shop.customer (email, home, tags, joined) VALUES ('Ann@example.com', ('1 High St', 'N1'), '{a,"b c"}', '2024-02-29 12:00+00');
INSERT INTO shop."Order" (customer, net, note) VALUES (1, 10, '{"gift": true}');
INSERT INTO shop.visit VALUES ('2024-05-01', E'tab\there'), ('1999-12-31', NULL);
REFRESH MATERIALIZED VIEW shop.busy;
