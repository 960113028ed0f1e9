// Prints the EPC of each tag in the field: inventory URI
package main

import (
	"context"
	"fmt"
	"os"

	"rfidhal"
)

func inventory(ctx context.Context, uri string) error {
	reader, err := rfidhal.Open(ctx, uri, nil)
	if err != nil {
		return err
	}
	defer reader.Close()
	tags, err := reader.Inventory(ctx, nil)
	for _, tag := range tags {
		fmt.Println(tag.EPC())
	}
	return err
}

func main() {
	uri := "nur+sim://"
	if len(os.Args) > 1 {
		uri = os.Args[1]
	}
	if err := inventory(context.Background(), uri); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
