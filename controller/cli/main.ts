#!/usr/bin/env node
import module from "node:module";

// From Node 22 on, the modules that are imported after this are compiled only once.
(module as { enableCompileCache?(): void }).enableCompileCache?.();
await (await import("./program.ts")).main(process.argv);
