// The Go binding. `run go` sets the environment up.
package tests

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rfidhal"
)

const first = "3074257BF7194E4000001A85"

var ctx = context.Background()

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func equal(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func is(t *testing.T, err error, targets ...error) {
	t.Helper()
	for _, target := range targets {
		if !errors.Is(err, target) {
			t.Errorf("got %v, want %v", err, target)
		}
	}
}

func open(t *testing.T, uri string, options *rfidhal.OpenOptions) *rfidhal.Reader {
	reader := must(rfidhal.Open(ctx, uri, options))
	var closer io.Closer = reader
	t.Cleanup(func() { closer.Close() })
	return reader
}

func target(hex string) rfidhal.Target {
	return rfidhal.Target{EPC: must(rfidhal.ParseEPC(hex))}
}

func harmlessVendorCommand(reader *rfidhal.Reader) rfidhal.Command {
	for _, c := range must(reader.Describe(ctx)).Commands {
		if strings.Contains(c.Name, ".") && c.Risk == "none" && len(c.Arguments) == 0 && len(c.Results) > 0 {
			return c
		}
	}
	panic("no such command")
}

func scenario(t *testing.T, driver string) {
	reader := open(t, driver+"+sim://?tags=3", nil)
	equal(t, len(must(reader.Inventory(ctx, nil))), 3)
	tags := must(reader.Inventory(ctx, &rfidhal.InventoryOptions{Filter: must(rfidhal.ParseHex(first))}))
	equal(t, len(tags), 1)
	equal(t, tags[0].EPC().String(), first)

	check(reader.Write(ctx, target(first), rfidhal.BankUser, 1, []byte{0xCA, 0xFE}))
	equal(t, must(reader.Read(ctx, target(first), rfidhal.BankUser, 0, 2)).String(), "0000CAFE")
	_, err := reader.Read(ctx, target("EEEE"), rfidhal.BankUser, 0, 1)
	is(t, err, rfidhal.ErrNoTag)

	var session int
	check(reader.Set(ctx, "session", 2, nil))
	check(reader.Get(ctx, "session", &session))
	equal(t, session, 2)
	command := harmlessVendorCommand(reader)
	var result map[string]any
	check(reader.Call(ctx, command.Name, nil, &result))
	equal(t, result[command.Results[0].Name] != nil, true)

	check(reader.Sim().Control("faults", map[string]any{"mute": true}, nil))
	cancelled, cancel := context.WithCancel(ctx)
	time.AfterFunc(30*time.Millisecond, cancel)
	_, err = reader.Inventory(cancelled, nil)
	is(t, err, rfidhal.ErrCancelled, context.Canceled)

	idle := open(t, driver+"+sim://", nil)
	time.AfterFunc(30*time.Millisecond, func() { idle.Close() })
	_, err = idle.Queue().Poll(ctx, make([]rfidhal.Event, 1))
	is(t, err, rfidhal.ErrClosed)
}

func TestTheScenarioPassesOnEveryEmulator(t *testing.T) {
	for _, driver := range []string{"nur", "iur", "rfe", "mti"} {
		t.Run(driver, func(t *testing.T) { scenario(t, driver) })
	}
}

func TestAStreamWithALogSinkSurvivesGarbageCollection(t *testing.T) {
	var lines atomic.Int64
	check(rfidhal.SetLog(rfidhal.LogDebug, func(rfidhal.LogLevel, string) { lines.Add(1) }))
	defer rfidhal.SetLog(rfidhal.LogInfo, nil)
	reader := open(t, "nur+sim://?tags=1&disconnect_ms=150&outage_ms=1", nil)
	for reader.Start(ctx, nil) != nil {
	}
	limited, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	reads, returns := 0, 0
	is(t, reader.Queue().Each(limited, func(event *rfidhal.Event) error {
		runtime.GC()
		if event.Kind() == rfidhal.KindTag {
			reads++
			equal(t, event.Tag().EPC().String(), first)
		} else if event.Kind() == rfidhal.KindLinkUp {
			returns++
		}
		if reads >= 50 && returns >= 3 {
			return io.EOF
		}
		return nil
	}), io.EOF)
	equal(t, lines.Load() >= 6, true)
}

func TestOneQueueServesManyReaders(t *testing.T) {
	queue := must(rfidhal.NewQueue(&rfidhal.QueueOptions{Presence: &rfidhal.Presence{}}))
	defer queue.Close()
	check(open(t, "iur+sim://?tags=0", &rfidhal.OpenOptions{Queue: queue, ID: 7}).Start(ctx, nil))
	check(open(t, "mti+sim://?tags=1", &rfidhal.OpenOptions{Queue: queue, ID: 8}).Start(ctx, nil))
	events := make([]rfidhal.Event, 8)
	equal(t, must(queue.Poll(ctx, events)), 1)
	equal(t, events[0].Kind(), rfidhal.KindArrived)
	equal(t, events[0].ReaderID(), uint64(8))

	limited, cancel := context.WithTimeout(ctx, 10*time.Millisecond)
	defer cancel()
	_, err := queue.Poll(limited, events)
	is(t, err, context.DeadlineExceeded)
}

func TestAPresenceEventTellsItsFirstAndStrongestRead(t *testing.T) {
	queue := must(rfidhal.NewQueue(&rfidhal.QueueOptions{Presence: &rfidhal.Presence{}}))
	defer queue.Close()
	reader := open(t, "nur+sim://?tags=0", &rfidhal.OpenOptions{Queue: queue, ID: 7})
	check(reader.Sim().Control("add_tag", map[string]any{"epc": first, "antennas": []int{2}}, nil))
	check(reader.Start(ctx, &rfidhal.InventoryOptions{Antennas: []int{2}}))
	events := make([]rfidhal.Event, 1)
	must(queue.Poll(ctx, events))
	readerID, antenna := events[0].First()
	equal(t, readerID, uint64(7))
	equal(t, antenna, 2)
	peak, ok := events[0].PeakTime()
	equal(t, ok, true)
	equal(t, peak, events[0].Tag().Time())
}

func TestAReaderTellsWhyItsLinkIsDown(t *testing.T) {
	reader := open(t, "nur+sim://?reconnect=false", nil)
	check(reader.LinkFault())
	check(reader.Sim().Control("disconnect", nil, nil))
	events := make([]rfidhal.Event, 1)
	must(reader.Queue().Poll(ctx, events))
	equal(t, events[0].Kind(), rfidhal.KindLinkDown)
	is(t, reader.LinkFault(), rfidhal.ErrLink)
}

func TestATagIsEncodedLockedAndKilled(t *testing.T) {
	epc := must(rfidhal.EncodeEPC("urn:epc:tag:sscc-96:3.0614141.1234567890", nil))
	identity, _ := epc.Identity()
	equal(t, identity.SSCC, "106141412345678908")
	reader, tag := open(t, "nur+sim://?tags=1", nil), rfidhal.Target{EPC: epc}
	check(reader.WriteEPC(ctx, target(first), epc))
	check(reader.Write(ctx, tag, rfidhal.BankReserved, 0, []byte{0x12, 0x34, 0x56, 0x78}))
	check(reader.Lock(ctx, tag, rfidhal.Locks{User: rfidhal.Permalock}))
	is(t, reader.Write(ctx, tag, rfidhal.BankUser, 0, []byte{0, 1}), rfidhal.ErrLocked)
	check(reader.Kill(ctx, tag, 0x12345678))
	equal(t, len(must(reader.Inventory(ctx, nil))), 0)
	equal(t, len(must(rfidhal.Plugins()).Plugins), 4)

	// A plugin cannot be taken away again, so this comes after the count.
	check(rfidhal.AddPluginPath(os.Getenv("RAW_RSSI_PLUGIN")))
	level, ok := must(open(t, "acme+sim://?tags=1", nil).Inventory(ctx, nil))[0].RSSIRaw()
	equal(t, []any{level, ok}, []any{110, true})
	_, ok = must(open(t, "nur+sim://?tags=1", nil).Inventory(ctx, nil))[0].RSSIRaw()
	equal(t, ok, false)
}

// cgo takes layouts and values from the header itself. What can go wrong is a wrapper of another
// size than the struct that the library fills, or a name that the binding lacks.
func TestStructsAndConstantsAreTheHeaders(t *testing.T) {
	facts := string(must(os.ReadFile(os.Getenv("HEADER_FACTS"))))
	for name, value := range map[string]any{"rfh_event": rfidhal.Event{}, "rfh_tag": rfidhal.Tag{}} {
		size := strconv.Itoa(int(reflect.TypeOf(value).Size()))
		equal(t, strings.Contains(facts, "\n"+name+" "+size+"\n"), true)
	}
	source := ""
	for _, file := range must(filepath.Glob("../../../../sdk/go/*.go")) {
		source += string(must(os.ReadFile(file)))
	}
	header := string(must(os.ReadFile(os.Getenv("HEADER"))))
	names := regexp.MustCompile(`#define (RFH_\w+) \d|RFH_CALL (rfh_\w+)\(`).FindAllStringSubmatch(header, -1)
	equal(t, len(names) > 100, true)
	for _, match := range names {
		if name := match[1] + match[2]; !regexp.MustCompile(`\b` + name + `\b`).MatchString(source) {
			t.Errorf("the binding lacks %s", name)
		}
	}
}
