package news

import (
	"encoding/json"
	"fmt"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/notify"
)

// Item is one piece of news. Its zero fields say nothing.
type Item struct {
	// Database is what the other fields are about, or 0 for the cluster.
	Database catalog.OID `json:",omitzero"`
	// Roots have been put or dropped.
	Roots []catalog.OID `json:",omitzero"`
	// Followers says that the definition of some follower has changed.
	Followers bool `json:",omitzero"`
	// Logged says that the database's log has grown, and Progress that it has followed its leader's.
	Logged   bool `json:",omitzero"`
	Progress bool `json:",omitzero"`
	// Imported says that objects have brought their own numbers, which may be among those reserved.
	Imported bool `json:",omitzero"`
	// Evict asks for the end of the database's sessions.
	Evict bool `json:",omitzero"`
	// Sequence is the storage of one that has been set.
	Sequence     catalog.StorageID    `json:",omitzero"`
	Notification *notify.Notification `json:",omitzero"`
}

// maxRoots keeps an item within the size of a value.
const maxRoots = 4096

// Send has items heard if txn commits.
func Send(txn *kv.Txn, items ...Item) error {
	for _, item := range items {
		for roots := item.Roots; ; {
			item.Roots, roots = roots[:min(len(roots), maxRoots)], roots[min(len(roots), maxRoots):]
			message, err := json.Marshal(item)
			if err == nil {
				err = txn.Announce(message)
			}
			if err != nil {
				return err
			}
			if len(roots) == 0 {
				break
			}
		}
	}
	return nil
}

// Read decodes what Send has announced.
func Read(messages [][]byte) ([]Item, error) {
	items := make([]Item, len(messages))
	for i, message := range messages {
		if err := json.Unmarshal(message, &items[i]); err != nil {
			return nil, fmt.Errorf("%w: an announcement of another server: %v", kv.ErrCorrupt, err)
		}
	}
	return items, nil
}
