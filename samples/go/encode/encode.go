// Gives one tag a GS1 identity: encode URI OLD_EPC TAG_URI
package main

import (
	"context"
	"log"
	"os"

	"rfidhal"
)

func encode(ctx context.Context, uri, oldHex, tagURI string) error {
	old, err := rfidhal.ParseEPC(oldHex)
	if err != nil {
		return err
	}
	epc, err := rfidhal.EncodeEPC(tagURI, nil)
	if err != nil {
		return err
	}
	reader, err := rfidhal.Open(ctx, uri, nil)
	if err != nil {
		return err
	}
	defer reader.Close()
	return reader.WriteEPC(ctx, rfidhal.Target{EPC: old}, epc)
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 {
		log.Fatal("usage: encode URI OLD_EPC TAG_URI")
	}
	if err := encode(context.Background(), os.Args[1], os.Args[2], os.Args[3]); err != nil {
		log.Fatal(err)
	}
}
