import type { Permission } from '../../../src/policy/access.js';
import type { AccessRequest } from '../../../src/policy/rights.js';
import { Icon } from '../../ui/icon.js';
import type { Cell, PathMap } from './path-map.js';

const HEADINGS: Record<Permission, string> = {
  downloadFile: 'Download',
  getFileDetails: 'Details',
  createFile: 'Create',
  overwriteFile: 'Replace',
  deleteFile: 'Delete',
  listFolderChildren: 'List',
  getFolderDescription: 'Read description',
  getFolderPublicPermissions: 'Read public access',
  getFolderStorageLayer: 'Read storage',
  createVirtualFolder: 'Create folder',
  deleteVirtualFolder: 'Delete folder',
  setFolderDescription: 'Set description',
  setFolderPublicPermissions: 'Set public access',
  setFolderStorageLayer: 'Set storage',
};

const LOOKS = {
  open: { tone: 'good', icon: 'check', meaning: 'Granted' },
  refused: { tone: 'danger', icon: 'ban', meaning: 'Refused by an entry' },
  capped: { tone: 'warning', icon: 'lock', meaning: 'Above the certificate’s ceiling' },
  closed: { tone: 'closed', icon: 'dash', meaning: 'Not granted' },
} as const;

const ARROWS: Record<string, [number, number] | undefined> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

/** The table is one stop for Tab, and the arrow keys move inside it. */
function moveFocus(event: KeyboardEvent): void {
  const step = ARROWS[event.key];
  const cell = (event.target as Element).closest('td');
  const row = cell?.closest('tr');
  if (!step || !cell || !row) return;
  event.preventDefault();
  const next = row.closest('table')?.rows[row.rowIndex + step[0]]?.cells[cell.cellIndex + step[1]];
  next?.querySelector('button')?.focus();
}

interface Props {
  map: PathMap;
  asked: AccessRequest;
  onAsk: (need: AccessRequest) => void;
}

export function PathPicture({ map: { columns, groups }, asked, onAsk }: Props) {
  const cells = groups.flat().flatMap((row) => row.cells);
  const current = cells.find(
    ({ need }) => need.path === asked.path && need.permission === asked.permission,
  );

  const button = (cell: Cell) => {
    const { tone, icon, meaning } = LOOKS[cell.state];
    const only = cell.slugs?.join(', ');
    const label = `${cell.need.permission} on ${cell.need.path}: ${meaning}${only ? ` as ${only}` : ''}`;
    return (
      <button
        class={`cell ${tone}`}
        title={label}
        aria-label={label}
        aria-pressed={cell === current}
        tabIndex={cell === (current ?? cells[0]) ? 0 : -1}
        onClick={() => onAsk(cell.need)}
      >
        {only ?? <Icon name={icon} />}
      </button>
    );
  };

  return (
    <>
      <div class="map-scroll">
        <table class="map" aria-label="Paths and permissions" onKeyDown={moveFocus}>
          <thead>
            <tr>
              <th scope="col">Path</th>
              {columns.map((name) => (
                <th key={name} scope="col" title={name}>
                  <span>{HEADINGS[name]}</span>
                </th>
              ))}
            </tr>
          </thead>
          {groups.map((rows) => (
            <tbody key={rows[0]?.label}>
              {rows.map((row, depth) => (
                <tr key={depth}>
                  <th scope="row" class={depth === 0 ? 'anchor' : 'below'}>
                    <code>{row.label}</code>
                    <small>{row.note}</small>
                  </th>
                  {row.cells.map((cell) => (
                    <td key={cell.need.permission}>{button(cell)}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          ))}
        </table>
      </div>
      <ul class="row legend">
        {Object.entries(LOOKS)
          .filter(([state]) => cells.some((cell) => cell.state === state))
          .map(([state, { tone, icon, meaning }]) => (
            <li key={state}>
              <span class={`cell ${tone}`}>
                <Icon name={icon} />
              </span>
              {meaning}
            </li>
          ))}
      </ul>
    </>
  );
}
