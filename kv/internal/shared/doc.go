// Package shared is what package kv needs of an engine whose store other
// processes write too, beyond kv.Engine. Versions are plain numbers here.
//
// Such an engine has no serial step and sees no other process's lock manager,
// so locks reach across processes in two ways:
//
//   - A row lock, or a weak lock on an object, is a Claim. It waits only within
//     its process. At commit the engine fails the transaction if a conflicting
//     lock has been used elsewhere since the claim's version.
//   - Any other lock is registered in the store, where it excludes the registered
//     locks of others, makes their weak locks wait, and breaks their claims.
package shared
