import { Option, type Command } from 'commander';
import { folderAndBelow } from '../../signing/index.js';
import { usageFailure } from './failures.js';
import { absolutePath, json, repeated } from './option-values.js';

export interface AccessOptions {
  read?: string[];
  write?: string[];
  access?: unknown;
  origin?: string[];
}

export function withAccessOptions(command: Command): Command {
  return command
    .option('--read <folder>', 'may read this folder and all below it (repeatable)', repeated)
    .option('--write <folder>', 'may write to this folder and all below it (repeatable)', repeated)
    .addOption(
      new Option('--access <json>', 'any `access` value, or @file')
        .argParser(json)
        .conflicts(['read', 'write']),
    )
    .option('--origin <origin>', 'works only from this origin (repeatable)', repeated);
}

export function accessOf({ read = [], write = [], access }: AccessOptions): unknown {
  if (read.length + write.length === 0) return access;
  try {
    return {
      pathPermissions: [
        ...read.flatMap((folder) => folderAndBelow(absolutePath(folder), 'read')),
        ...write.flatMap((folder) => folderAndBelow(absolutePath(folder), 'write')),
      ],
    };
  } catch (error) {
    throw usageFailure((error as Error).message);
  }
}
