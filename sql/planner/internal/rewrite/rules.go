package rewrite

// The rules of this package that can be switched off.
const (
	mergeSubqueries    = "MergeSubqueries"
	inlineCTEs         = "InlineCTEs"
	subqueryToJoin     = "SubqueryToJoin"
	groupSubquery      = "GroupSubquery"
	pushFilters        = "PushFilters"
	simplifyOuterJoins = "SimplifyOuterJoins"
	propagateConstants = "PropagateConstants"
	prunePartitions    = "PrunePartitions"
	dropUnusedJoins    = "DropUnusedJoins"
	stopWindow         = "StopWindow"
)

// RuleNames lists them.
var RuleNames = []string{
	mergeSubqueries, inlineCTEs, subqueryToJoin, groupSubquery,
	pushFilters, simplifyOuterJoins, propagateConstants, prunePartitions, dropUnusedJoins, stopWindow,
}
