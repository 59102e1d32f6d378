SET search_path = shop;
\dn
\d
\d customer
\d+ customer
\d+ "Order"
\d+ visit
\d visit_2024
\d+ spending
\d busy
\d open_orders
\d customer_id_seq
\d address
\di
\df
\sf taxed
\sv spending
\dT
\dD
\dp spending
\du postgres
\l template0
\copy visit FROM PROGRAM 'echo 2024-06-01,home' CSV
\copy (SELECT * FROM visit ORDER BY day) TO STDOUT CSV HEADER
