// Command sqld is a database server that speaks PostgreSQL's protocol and SQL.
package main
