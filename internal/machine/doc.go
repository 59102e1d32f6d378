// Package machine tells what the process has to work with.
package machine
