import { ApiProperty } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { invalidRequest } from '../../policy/errors.js';
import { IgnoresUnknownFields } from '../validation/dto-metadata.js';
import { fromDigits, IsText, IsWholeNumber } from '../validation/fields.js';

@IgnoresUnknownFields()
export class PageQuery {
  @IsText({ min: 0, description: 'The `cursor` of the previous page.' })
  @IsOptional()
  cursor?: string;

  @IsWholeNumber({ min: 1, max: 1000, parse: fromDigits, example: 100 })
  @IsOptional()
  limit = 100;
}

export interface Page<Item> {
  items: Item[];
  cursor: string | null;
}

/** The base of a list's response class. */
export function PageOf<Item>(type: new (...args: never[]) => Item): new () => Page<Item> {
  class ItemPage {
    @ApiProperty({ type: [type] })
    items!: Item[];

    @ApiProperty({ type: String, nullable: true, description: 'Null on the last page.' })
    cursor!: string | null;
  }
  return ItemPage;
}

/** Fetch `limit + 1` rows: the extra one shows that another page follows. */
export function toPage<Row, Item>(
  rows: Row[],
  { limit }: PageQuery,
  keyOf: (row: Row) => string | number,
  toItem: (row: Row) => Item,
): Page<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit).map(toItem), cursor: last ? String(keyOf(last)) : null };
}

export function numericCursor({ cursor }: PageQuery): number | undefined {
  if (!cursor) return undefined;
  const key = fromDigits(cursor);
  if (typeof key === 'number') return key;
  throw invalidRequest({ cursor: 'must be the cursor of an earlier page' });
}
