package pebblekv

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

// Verify reads every file of a store that is not open, and changes none. Its
// error matches kv.ErrCorrupt if any is damaged, and has a line for each.
// progress hears how many bytes have been read, and how many there are.
func Verify(ctx context.Context, dir string, progress func(done, total int64)) error {
	return verify(ctx, dir, newConfig(Options{CacheSize: 8 << 20, Logger: slog.New(slog.DiscardHandler)}, vfs.Default), progress)
}

func verify(ctx context.Context, dir string, c config, progress func(done, total int64)) (err error) {
	marked, err := inspect(c.fs, dir)
	if err != nil {
		return err
	}
	if !marked {
		return fmt.Errorf("%s holds no store", dir)
	}
	options := c.pebbleOptions(c.fs)
	if options.Lock, err = lockDir(c.fs, dir); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, options.Lock.Close()) }()
	if err := checkJournals(c.fs, dir); err != nil {
		return err
	}
	// Opening replays the write-ahead log, and checks that no table is missing.
	options.ReadOnly = true
	db, err := openTree(dir, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	levels, err := db.SSTables()
	if err != nil {
		return classify(err)
	}
	var done, total int64
	for _, level := range levels {
		for _, table := range level {
			total += int64(table.Size)
		}
	}
	var damage error
	for _, level := range levels {
		for _, table := range level {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			path := c.fs.PathJoin(dir, table.BackingSSTNum.String()+".sst")
			if err := verifyTable(ctx, options, path); err != nil {
				damage = errors.Join(damage, fmt.Errorf("%w: %s: %w", kv.ErrCorrupt, path, err))
			}
			done += int64(table.Size)
			progress(done, total)
		}
	}
	return damage
}

func verifyTable(ctx context.Context, options *pebble.Options, path string) error {
	f, err := options.FS.Open(path)
	if err != nil {
		return err
	}
	readable, err := sstable.NewSimpleReadable(f)
	if err != nil {
		return errors.Join(err, f.Close())
	}
	table, err := sstable.NewReader(ctx, readable, options.MakeReaderOptions())
	if err != nil {
		return errors.Join(err, readable.Close())
	}
	return errors.Join(table.ValidateBlockChecksums(), table.Close())
}
