// Package layers checks that each layer imports only those beneath it.
package layers
