// Package shop has the messages that the tests of the record layer use.
package shop
