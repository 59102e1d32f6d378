package machine

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
)

var cores = runtime.GOMAXPROCS(0)

// Cores returns how many processors the process was given at its start.
func Cores() int { return cores }

// Memory returns the bytes that the process may use, as far as Linux tells.
func Memory() int64 { return memory(os.DirFS("/")) }

func memory(root fs.FS) int64 {
	read := func(name string) string {
		text, _ := fs.ReadFile(root, name) // what is missing sets no limit
		return string(text)
	}
	limit := int64(4 << 30)
	var kib int64
	if _, err := fmt.Sscanf(read("proc/meminfo"), "MemTotal: %d kB", &kib); err == nil {
		limit = kib << 10
	}
	for line := range strings.Lines(read("proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(rest, ":")
		file, limits := limitFiles[controller]
		// A service's limit is on its own group or one above, and a container's on what it sees as the root.
		for group = path.Join("/", group); limits; group, limits = path.Dir(group), group != "/" {
			if n, err := strconv.ParseInt(strings.TrimSpace(read(path.Join("sys/fs/cgroup", controller, group, file))), 10, 64); err == nil {
				limit = min(limit, n)
			}
		}
	}
	return limit
}

// limitFiles has the file of each controller that limits memory. That of cgroup v2 has no name.
var limitFiles = map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}
