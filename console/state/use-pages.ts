import { useState } from 'preact/hooks';
import type { Page } from '../api/types.js';
import { useLoad, type Loaded } from './use-load.js';

export interface Pages<Item> extends Loaded<Page<Item>> {
  number: number;
  next?: () => void;
  previous?: () => void;
}

/** A list paged by cursor. Earlier cursors are kept for going back. */
export function usePages<Item>(load: (cursor?: string) => Promise<Page<Item>>): Pages<Item> {
  const [trail, setTrail] = useState<string[]>([]);
  const page = useLoad(() => load(trail.at(-1)), [trail]);
  const cursor = page.value?.cursor;
  return {
    ...page,
    number: trail.length + 1,
    next: cursor ? () => setTrail([...trail, cursor]) : undefined,
    previous: trail.length > 0 ? () => setTrail(trail.slice(0, -1)) : undefined,
  };
}
