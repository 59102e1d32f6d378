package sysview

import (
	// Each declares itself from init.
	_ "github.com/sqld/sqld/sql/internal/sysview/infoschema"
	_ "github.com/sqld/sqld/sql/internal/sysview/pgcatalog"
)
