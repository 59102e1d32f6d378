package machine

import (
	"testing"
	"testing/fstest"
)

func TestMemory(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		8 << 20: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		1000:    {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "1000\n"},
		2000: {
			"proc/self/cgroup":                                   "0::/system.slice/sqld.service\n",
			"sys/fs/cgroup/system.slice/memory.max":              "2000\n",
			"sys/fs/cgroup/system.slice/sqld.service/memory.max": "3000\n",
		},
		4000: {"proc/self/cgroup": "5:cpu:/a\n4:memory:/docker/a\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "4000\n"},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:   8192 kB\nMemFree: 1 kB\n")}}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := memory(root); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}
