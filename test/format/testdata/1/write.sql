-- Blank lines part the transactions. The answers in the scripts beside this are
-- PostgreSQL's, wherever it has the feature.

\connect postgres
CREATE ROLE clerks;
CREATE ROLE ann LOGIN CREATEDB CONNECTION LIMIT 5 VALID UNTIL '2999-01-01 00:00+00' IN ROLE clerks PASSWORD 'open sesame';
CREATE ROLE boss SUPERUSER NOINHERIT CREATEROLE REPLICATION BYPASSRLS;
GRANT clerks TO boss WITH ADMIN OPTION;
ALTER ROLE ann SET work_mem = '8MB';
COMMENT ON ROLE ann IS 'the first clerk';

CREATE DATABASE shop;

CREATE DATABASE leader;

CREATE DATABASE mould IS_TEMPLATE true ALLOW_CONNECTIONS false CONNECTION LIMIT 3;

ALTER DATABASE shop SET app.region = 'north';
ALTER ROLE ann IN DATABASE shop SET lock_timeout = '1s';
GRANT CREATE ON DATABASE shop TO clerks;

\connect shop
CREATE EXTENSION citext;
CREATE EXTENSION pg_trgm;
CREATE EXTENSION btree_gist;
CREATE EXTENSION btree_gin;
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE TYPE pair AS (n numeric, s text);
CREATE TYPE floatrange AS RANGE (subtype = float8);
CREATE DOMAIN positive AS int NOT NULL DEFAULT 1 CHECK (VALUE > 0);
CREATE COLLATION natural_order (provider = icu, locale = 'en-u-kn-true');
CREATE TEXT SEARCH DICTIONARY plain (TEMPLATE = simple, STOPWORDS = english);
CREATE TEXT SEARCH CONFIGURATION unstemmed (COPY = english);
ALTER TEXT SEARCH CONFIGURATION unstemmed ALTER MAPPING FOR asciiword WITH plain;

ALTER TYPE mood ADD VALUE 'calm' BEFORE 'glad';

-- Each type has the texts of some values, in their order if it has one.
CREATE SCHEMA typed;
CREATE TABLE sample (id serial PRIMARY KEY, type text, ordered bool, texts text[]);
INSERT INTO sample (type, ordered, texts) VALUES
	('bool', true, '{f,t}'),
	('int2', true, '{-32768,0,32767}'),
	('int4', true, '{-2147483648,-1,2147483647}'),
	('int8', true, '{-9223372036854775808,1,9223372036854775807}'),
	('float4', true, '{-Infinity,-0,1.5,NaN}'),
	('float8', true, '{-1e+300,-0,0.1,Infinity,NaN}'),
	('numeric', true, '{-Infinity,-1.50,0.000,0.00000000000000000000001,123456789012345678901234567890.5,Infinity,NaN}'),
	('numeric(6,2)', true, '{-0.01,1000.00}'),
	('money', true, ARRAY['-$1.50', '$1,000.00']),
	('text', true, ARRAY['', 'Z', 'a', 'é𝄞']),
	('text COLLATE "de-x-icu"', true, '{a,ä,B}'),
	('text COLLATE natural_order', true, '{a2,a10}'),
	('varchar(5)', true, '{a,abcde}'),
	('char(8)', true, ARRAY['        ', 'a       ', 'abcdefg ']),
	('name', true, '{a,b}'),
	('"char"', true, '{A,z}'),
	('citext', true, '{a,B,c}'),
	('bytea', true, ARRAY['\x', '\x00', '\x00ff', '\xff']),
	('bit(3)', true, '{001,110}'),
	('varbit', true, ARRAY['', '0', '101010101']),
	('date', true, ARRAY['-infinity', '0044-03-15 BC', '2024-02-29', 'infinity']),
	('time', true, '{00:00:00,12:34:56.789,24:00:00}'),
	('timetz', true, '{12:00:00+05:30,12:00:00-08}'),
	('timestamp', true, ARRAY['-infinity', '1969-12-31 23:59:59.999999', 'infinity']),
	('timestamptz', true, ARRAY['1900-01-01 00:00:00+00', '2024-02-29 12:00:00.5+00']),
	('interval', true, ARRAY['-1 days', '24:00:00', '1 year 2 mons 3 days 04:05:06.7']),
	('uuid', true, '{00000000-0000-0000-0000-000000000001,f0e1d2c3-b4a5-4697-8879-6a5b4c3d2e1f}'),
	('json', false, ARRAY['{"b" : 1,  "b": [1e2]}']),
	('jsonb', true, ARRAY['null', '"s"', '1.50', 'true', '[1, [], {}]', '{"b": {"c": null}, "aa": [false]}']),
	('jsonpath', false, ARRAY['$."a"[*]?(@ > 1)', 'strict $.**.size()']),
	('inet', true, '{10.0.0.1/8,127.0.0.1,::1}'),
	('cidr', true, '{10.0.0.0/8,2001:db8::/32}'),
	('macaddr', true, '{00:11:22:33:44:55,ff:00:00:00:00:00}'),
	('macaddr8', true, '{00:11:22:33:44:55:66:77}'),
	('tsvector', true, ARRAY['''cat'':1A,3 ''dog''']),
	('tsquery', true, ARRAY['''cat'':*A & !( ''dog'' | ''a'' <2> ''b'' )']),
	('int4range', true, ARRAY['empty', '(,1)', '[1,5)']),
	('int8range', true, ARRAY['[1,)']),
	('numrange', true, ARRAY['[1.0,2.00]', '(1.0,2)']),
	('tsrange', true, ARRAY['["2024-01-01 00:00:00",infinity]']),
	('tstzrange', true, ARRAY['["2024-01-01 00:00:00+00",)']),
	('daterange', true, ARRAY['[2024-01-01,2024-02-01)']),
	('int4multirange', true, ARRAY['{}', '{[1,2),[5,7)}']),
	('int8multirange', true, ARRAY['{(,2)}']),
	('nummultirange', true, ARRAY['{[1.5,2],(3,4)}']),
	('tsmultirange', true, ARRAY['{["2024-01-01 00:00:00",)}']),
	('tstzmultirange', true, ARRAY['{["2024-01-01 00:00:00+00",)}']),
	('datemultirange', true, ARRAY['{[2024-01-01,2024-02-01)}']),
	('oid', true, '{0,4294967295}'),
	('regproc', true, '{-}'),
	('regprocedure', true, '{-}'),
	('regoper', true, '{0}'),
	('regoperator', true, '{0}'),
	('regclass', true, '{pg_class}'),
	('regtype', true, '{integer}'),
	('regconfig', true, '{simple,english}'),
	('regdictionary', true, '{simple,english_stem}'),
	('regnamespace', true, '{pg_catalog,public}'),
	('regrole', true, '{postgres}'),
	('regcollation', true, ARRAY['"C"']),
	('int2vector', false, ARRAY['1 2']),
	('oidvector', false, ARRAY['1 2']),
	('tid', true, ARRAY['(0,1)', '(7,0)']),
	('xid', false, '{7}'),
	('cid', false, '{7}'),
	('xid8', true, '{7,4294967296}'),
	('pg_lsn', true, '{0/1,A/0}'),
	('aclitem', false, '{postgres=r*w/postgres}'),
	('refcursor', false, '{portal}'),
	('int4[]', true, ARRAY['{}', '{{1,2},{3,4}}', '[0:1]={5,NULL}']),
	('mood', true, '{sad,calm,glad}'),
	('pair', true, ARRAY['(1.0,"a b")', '(2,)']),
	('floatrange', true, ARRAY['[0.5,1)']),
	('floatmultirange', true, ARRAY['{[0.5,1)}']),
	('positive', true, '{1,2}');

-- Each value is a column, an element, and the key of a table and of two indexes.
DO $$DECLARE s sample; bare text; BEGIN
	FOR s IN SELECT * FROM sample ORDER BY id LOOP
		bare := split_part(s.type, ' COLLATE', 1);
		EXECUTE format('CREATE TABLE typed.t%s (v %s, n int, list %s[])', s.id, s.type, bare);
		IF s.ordered THEN
			EXECUTE format('ALTER TABLE typed.t%s ADD PRIMARY KEY (v); CREATE INDEX ON typed.t%1$s (v DESC, n); CREATE INDEX ON typed.t%1$s (list)', s.id);
		END IF;
		FOR n IN 1..cardinality(s.texts) LOOP
			EXECUTE format('INSERT INTO typed.t%s VALUES (%L, %s, ARRAY[%2$L::%4$s])', s.id, s.texts[n], n, bare);
		END LOOP;
	END LOOP;
END$$;

CREATE FUNCTION samples_that_differ() RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE s sample; got text[]; whole bool; BEGIN
	FOR s IN SELECT * FROM sample ORDER BY id LOOP
		EXECUTE format('SELECT array(SELECT concat(v) FROM typed.t%s ORDER BY %s)', s.id, CASE WHEN s.ordered THEN 'v' ELSE 'n' END) INTO got;
		EXECUTE format('SELECT bool_and(concat(list) = concat(ARRAY[v])) FROM typed.t%s', s.id) INTO whole;
		IF got <> s.texts OR whole IS NOT TRUE THEN
			RETURN NEXT format('%s: %s', s.type, got);
		END IF;
	END LOOP;
END$$;

CREATE TABLE sale (id int PRIMARY KEY, region text, amount numeric, code int, tags text[], doc jsonb, note text, span int4range);
CREATE UNIQUE INDEX by_code ON sale (code) INCLUDE (amount);
CREATE INDEX by_expression ON sale (upper(region) text_pattern_ops, amount DESC NULLS LAST, code NULLS FIRST) WITH (fillfactor = 70) WHERE id > 1;
CREATE INDEX by_hash ON sale USING hash (region);
CREATE INDEX by_brin ON sale USING brin (amount);
CREATE INDEX by_tag ON sale USING gin (tags);
CREATE INDEX by_doc ON sale USING gin (doc);
CREATE INDEX by_path ON sale USING gin (doc jsonb_path_ops);
CREATE INDEX by_word ON sale USING gin (to_tsvector('english', note));
CREATE INDEX by_trigram ON sale USING gist (note gist_trgm_ops);
CREATE INDEX by_both ON sale USING gin (region, tags);
CREATE INDEX by_span ON sale USING spgist (span);

CREATE INDEX by_count ON sale USING count (region);
CREATE INDEX by_present ON sale USING count_non_null (region) INCLUDE (code);
CREATE INDEX by_sum ON sale USING sum (region) INCLUDE (amount);
CREATE INDEX by_total ON sale USING sum ((true)) INCLUDE (code);
CREATE INDEX by_updates ON sale USING count_updates (region) INCLUDE (amount);
CREATE INDEX by_max ON sale USING max_ever (region) INCLUDE (amount);
CREATE INDEX by_min ON sale USING min_ever (region) INCLUDE (amount);
CREATE INDEX by_rank ON sale USING rank (amount);
CREATE INDEX by_version ON sale USING version (region) WITH (keep_deletes = '1000 years');

INSERT INTO sale SELECT n, (ARRAY['north', 'south'])[n % 2 + 1], n * 1.50, nullif(n, 7), ARRAY['t' || n % 5],
	jsonb_build_object('k', n % 10), CASE n % 25 WHEN 0 THEN 'running foxes' ELSE 'a dog' END, int4range(n, n + 2)
FROM generate_series(1, 100) n;

DELETE FROM sale WHERE id IN (1, 100);

UPDATE sale SET amount = 4, id = 101 WHERE id = 2;
ANALYZE sale;
CREATE STATISTICS sale_statistics (ndistinct) ON region, (code % 2) FROM sale;

-- A table without a key, whose rows are older than a column, and one of them in chunks.
CREATE TABLE letter (gone int, body text);
INSERT INTO letter VALUES (1, repeat('long ', 20000)), (2, NULL);

ALTER TABLE letter DROP gone, ADD sent date DEFAULT '2024-02-29', ADD weight int;

INSERT INTO letter VALUES ('short', NULL, 3);
CREATE TABLE profile (id int PRIMARY KEY, doc jsonb) WITH (key_per_field = 'doc');
INSERT INTO profile VALUES (1, '{"name": "Ada", "seen": {"count": 1.0, "at": [1, {"x": null}, []]}}'), (2, '7'), (3, NULL);

CREATE SEQUENCE ticket AS smallint START 10 INCREMENT 5 MAXVALUE 30000 CYCLE;
SELECT nextval('ticket');
CREATE TABLE customer (
	id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
	name varchar(20) NOT NULL CHECK (name <> ''),
	shout text GENERATED ALWAYS AS (upper(name)) STORED,
	phone text UNIQUE NULLS NOT DISTINCT,
	seat int UNIQUE DEFERRABLE INITIALLY DEFERRED,
	keeper name DEFAULT current_user);
CREATE UNLOGGED TABLE booking (
	customer int REFERENCES customer MATCH FULL ON UPDATE CASCADE ON DELETE SET NULL (customer),
	room int, during int4range, EXCLUDE USING gist (room WITH =, during WITH &&));
INSERT INTO customer (name, phone, seat, keeper) VALUES ('Ada', NULL, 1, 'ann'), ('Bo', '555', 2, DEFAULT);
INSERT INTO booking VALUES (1, 1, '[1,5)'), (2, 1, '[5,9)');

ALTER TABLE booking ADD CONSTRAINT upstairs CHECK (room > 1) NO INHERIT NOT VALID;
COMMENT ON TABLE customer IS 'who buys';
COMMENT ON COLUMN customer.name IS 'in full';
ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON customer FOR SELECT TO clerks USING (keeper = current_user);
CREATE POLICY seated ON customer AS RESTRICTIVE FOR UPDATE WITH CHECK (seat > 0);
GRANT SELECT, UPDATE (seat) ON customer TO clerks WITH GRANT OPTION;
ALTER DEFAULT PRIVILEGES IN SCHEMA typed GRANT SELECT ON TABLES TO ann;

CREATE TABLE reading (day date, kind text, n int) PARTITION BY RANGE (day);
CREATE TABLE reading_old PARTITION OF reading FOR VALUES FROM (MINVALUE) TO ('2024-01-01') PARTITION BY LIST (lower(kind));
CREATE TABLE reading_old_a PARTITION OF reading_old FOR VALUES IN ('a', NULL);
CREATE TABLE reading_rest PARTITION OF reading DEFAULT PARTITION BY HASH (n);
CREATE TABLE reading_0 PARTITION OF reading_rest FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE reading_1 PARTITION OF reading_rest FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON reading (n);
INSERT INTO reading VALUES ('2020-01-01', 'A', 0), ('2025-01-01', 'b', 1), ('2025-01-01', 'b', 3);
CREATE TABLE animal (name text);
CREATE TABLE bird (wings int) INHERITS (animal);
INSERT INTO bird VALUES ('wren', 2);
CREATE TABLE of_pair OF pair;

CREATE VIEW northern WITH (security_barrier) AS SELECT id, region, amount FROM sale WHERE region = 'north' WITH CHECK OPTION;
CREATE MATERIALIZED VIEW regions AS SELECT region, count(*) FROM sale GROUP BY 1;
CREATE MATERIALIZED VIEW unfilled AS SELECT 1 AS n WITH NO DATA;
CREATE FUNCTION twice(n int DEFAULT 21) RETURNS int IMMUTABLE STRICT PARALLEL SAFE RETURN n * 2;
CREATE FUNCTION names(VARIADIC ids int[]) RETURNS TABLE (name text) STABLE SECURITY DEFINER SET search_path = public ROWS 3
	BEGIN ATOMIC SELECT name FROM customer WHERE id = ANY (ids); END;
CREATE PROCEDURE bump(INOUT n int) LANGUAGE plpgsql AS 'BEGIN n := n + 1; END';
CREATE AGGREGATE doubled_sum(int) (SFUNC = int4pl, STYPE = int, INITCOND = '0', FINALFUNC = twice);
CREATE OPERATOR ## (RIGHTARG = int, FUNCTION = twice);
CREATE FUNCTION score(mood) RETURNS int LANGUAGE sql AS 'SELECT length($1::text)';
CREATE CAST (mood AS int) WITH FUNCTION score AS ASSIGNMENT;
CREATE FUNCTION decorate() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN new.name := new.name || tg_argv[0]; RETURN new; END';
CREATE TRIGGER decorate BEFORE INSERT OR UPDATE OF name ON animal FOR EACH ROW WHEN (new.name <> 'plain') EXECUTE FUNCTION decorate('!');
CREATE FUNCTION tally() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO of_pair SELECT count(*), tg_op FROM added; RETURN NULL; END';
CREATE TRIGGER tally AFTER INSERT ON animal REFERENCING NEW TABLE AS added EXECUTE FUNCTION tally();
CREATE CONSTRAINT TRIGGER late AFTER UPDATE ON bird DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION decorate('?');
ALTER TABLE bird DISABLE TRIGGER late;

\connect leader
CREATE TABLE item (id serial PRIMARY KEY, price int);

CREATE DATABASE tenant FOLLOWS leader;

\connect tenant
INSERT INTO item (price) VALUES (3), (4);

-- The tenant has yet to apply these.
\connect leader
ALTER TABLE item ALTER price TYPE numeric USING price * 1.5, ADD state text DEFAULT 'open';

CREATE INDEX ON item (price);
CREATE TABLE dear AS SELECT id FROM item WHERE price > 5;
ALTER SEQUENCE item_id_seq RESTART 50;

\connect postgres
CREATE TABLE diary (id int PRIMARY KEY, entry text);
CREATE TABLE lost (id int PRIMARY KEY, name text UNIQUE);
INSERT INTO diary VALUES (1, 'first'), (2, 'second');
INSERT INTO lost VALUES (1, 'found');

CREATE TABLE moment AS SELECT clock_timestamp() AS at;

UPDATE diary SET entry = 'changed' WHERE id = 1;
DELETE FROM diary WHERE id = 2;
DROP TABLE lost;

\connect postgres
INSERT INTO diary VALUES (3, 'in the log');
