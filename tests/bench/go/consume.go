// As ../consume.c.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"strconv"
	"syscall"

	"rfidhal"
)

func check(err error) {
	if err != nil && err != io.EOF {
		log.Fatal(err)
	}
}

func cpuNanoseconds() int64 {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage.Utime.Nano() + usage.Stime.Nano()
}

func main() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	wanted, err := strconv.ParseInt(os.Args[2], 10, 64)
	check(err)
	reader, err := rfidhal.Open(ctx, os.Args[1], nil)
	check(err)
	defer reader.Close()
	check(reader.Start(ctx, nil))
	var reads, start int64
	check(reader.Queue().Each(ctx, func(event *rfidhal.Event) error {
		if event.Kind() == rfidhal.KindTag && event.Tag().EPC().Len() == 12 {
			reads++
		}
		if reads == wanted {
			start = cpuNanoseconds()
		} else if reads == 2*wanted {
			return io.EOF
		}
		return nil
	}))
	fmt.Println((cpuNanoseconds() - start) / wanted)
}
