// Command withcluster runs a command with the tests' FoundationDB cluster in its
// environment: the one that FDB_CLUSTER_FILE names, or else one that it starts and removes.
package main
