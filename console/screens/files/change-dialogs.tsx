import { nameOf, parseFolderPath, prefixOf } from '../../../src/policy/paths.js';
import { pathOf, type Files } from '../../api/files.js';
import type { FolderItem } from '../../api/types.js';
import { goTo, hrefTo } from '../../state/route.js';
import { useTenant } from '../../state/tenant.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { TextField } from '../../ui/inputs.js';
import { toast } from '../../ui/toasts.js';

interface Props {
  files: Files;
  onClose: () => void;
}

export function NewFolderDialog({ files, parent, onClose }: Props & { parent: string }) {
  const { account } = useTenant();
  return (
    <FormDialog
      title="New folder"
      submitLabel="Create folder"
      onClose={onClose}
      onSubmit={async (values) => {
        const path = parseFolderPath(prefixOf(parent) + (values.text('folderPath') ?? ''));
        await files.createFolder(path);
        onClose();
        goTo(hrefTo(account.id, 'files', path));
      }}
    >
      <TextField label="Name" name="folderPath" required autofocus />
    </FormDialog>
  );
}

export function DeleteDialog(props: Props & { item: FolderItem; onDeleted: () => void }) {
  const { files, item, onDeleted, onClose } = props;
  const path = pathOf(item);
  const isFolder = item.type === 'Folder';
  return (
    <FormDialog
      title={`Delete ${nameOf(path)}?`}
      submitLabel={isFolder ? 'Delete folder' : 'Delete file'}
      isDestructive
      onClose={onClose}
      onSubmit={async () => {
        await (isFolder ? files.deleteFolder(path) : files.delete(path));
        toast(`${item.type} deleted`);
        onDeleted();
      }}
    >
      <p>
        This removes <code>{path}</code>
        {isFolder && ' and everything below it'}. It cannot be undone.
      </p>
    </FormDialog>
  );
}
