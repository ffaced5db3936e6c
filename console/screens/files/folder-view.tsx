import { useEffect, useState } from 'preact/hooks';
import { nameOf } from '../../../src/policy/paths.js';
import { pathOf, type Files } from '../../api/files.js';
import type { FolderItem } from '../../api/types.js';
import { hrefTo } from '../../state/route.js';
import { useTenant } from '../../state/tenant.js';
import { usePages } from '../../state/use-pages.js';
import { formatBytes } from '../../text/format.js';
import { Button, IconButton } from '../../ui/button.js';
import { DropZone } from '../../ui/file-input.js';
import { Icon } from '../../ui/icon.js';
import { PagedTable, type Column } from '../../ui/paged-table.js';
import { Empty } from '../../ui/states.js';
import { Time } from '../../ui/time.js';
import { Breadcrumbs } from './breadcrumbs.js';
import { DeleteDialog, NewFolderDialog } from './change-dialogs.js';
import { LinkDialog } from './link-dialog.js';
import { PreviewDialog } from './preview-dialog.js';

type Open = { dialog: 'new' } | { dialog: 'preview' | 'link' | 'delete'; of: FolderItem };

export function FolderView({ files, folder }: { files: Files; folder: string }) {
  const { account, uploads } = useTenant();
  const pages = usePages<FolderItem>((cursor) => files.list(folder, cursor));
  const [open, setOpen] = useState<Open>();
  // A request may finish after its dialog has closed, and must not close a newer dialog.
  const close = () => setOpen((current) => (current === open ? undefined : current));
  const finish = () => {
    close();
    pages.reload();
  };
  useEffect(() => uploads.onStored(pages.reload), [uploads]);

  const columns: Column<FolderItem>[] = [
    {
      title: 'Name',
      cell: (of) =>
        of.type === 'Folder' ? (
          <a class="name entry" href={hrefTo(account.id, 'files', of.folderPath)}>
            <Icon name="folder" />
            <bdi>{nameOf(of.folderPath)}</bdi>
          </a>
        ) : (
          <button class="name entry" onClick={() => setOpen({ dialog: 'preview', of })}>
            <Icon name="file" />
            <bdi>{nameOf(of.filePath)}</bdi>
          </button>
        ),
    },
    { title: 'Size', kind: 'number', cell: (of) => of.type === 'File' && formatBytes(of.size) },
    {
      title: 'Changed',
      kind: 'extra',
      cell: (of) => of.type === 'File' && <Time at={of.lastModified} />,
    },
    {
      title: 'Actions',
      kind: 'actions',
      cell: (of) => (
        <>
          <IconButton
            icon="link"
            label={`Make a link to ${nameOf(pathOf(of))}`}
            onClick={() => setOpen({ dialog: 'link', of })}
          />
          <IconButton
            icon="trash"
            label={`Delete ${nameOf(pathOf(of))}`}
            onClick={() => setOpen({ dialog: 'delete', of })}
          />
        </>
      ),
    },
  ];

  const here: FolderItem = { type: 'Folder', folderPath: folder };
  return (
    <>
      <DropZone onFiles={(dropped) => uploads.add(files, folder, dropped)}>
        <div class="row">
          <Breadcrumbs accountId={account.id} folder={folder} />
          <Button icon="link" onClick={() => setOpen({ dialog: 'link', of: here })}>
            Link here
          </Button>
          <Button icon="plus" onClick={() => setOpen({ dialog: 'new' })}>
            New folder
          </Button>
        </div>
        <PagedTable
          label="Files"
          pages={pages}
          columns={columns}
          keyOf={(item) => item.type + pathOf(item)}
          empty={
            <Empty icon="upload" title={folder === '/' ? 'No files yet' : 'This folder is empty'}>
              Drop files here, or choose Upload.
            </Empty>
          }
        />
      </DropZone>
      {open?.dialog === 'new' && <NewFolderDialog files={files} parent={folder} onClose={close} />}
      {open?.dialog === 'link' && <LinkDialog files={files} item={open.of} onClose={close} />}
      {open?.dialog === 'delete' && (
        <DeleteDialog files={files} item={open.of} onDeleted={finish} onClose={close} />
      )}
      {open?.dialog === 'preview' && (
        <PreviewDialog
          files={files}
          path={pathOf(open.of)}
          onLink={() => setOpen({ dialog: 'link', of: open.of })}
          onClose={close}
        />
      )}
    </>
  );
}
