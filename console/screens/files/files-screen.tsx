import { useState } from 'preact/hooks';
import { useTenant } from '../../state/tenant.js';
import { Button } from '../../ui/button.js';
import { FileButton } from '../../ui/file-input.js';
import { Page } from '../../ui/page.js';
import { RevokeDialog } from '../revoke-dialog.js';
import { BorrowedKeyNotice, KeyNeeded } from './borrowed-key.js';
import { FolderView } from './folder-view.js';

export function FilesScreen({ folder }: { folder: string }) {
  const { files, uploads } = useTenant();
  const [isRevoking, setRevoking] = useState(false);
  return (
    <Page
      title="Files"
      lead="Share one by a link that expires, counts its uses or works on one site."
      actions={
        <>
          <Button icon="ban" onClick={() => setRevoking(true)}>
            Revoke access
          </Button>
          {files && (
            <FileButton tone="primary" multiple onFiles={(all) => uploads.add(files, folder, all)}>
              Upload
            </FileButton>
          )}
        </>
      }
    >
      <BorrowedKeyNotice />
      {files ? <FolderView files={files} folder={folder} /> : <KeyNeeded />}
      {isRevoking && <RevokeDialog onClose={() => setRevoking(false)} />}
    </Page>
  );
}
