import { Account } from './accounts/account.entity.js';
import { ApiKey } from './accounts/api-key.entity.js';
import { AuditEvent } from './accounts/audit-event.entity.js';
import { Domain } from './accounts/domain.entity.js';
import { PublicFolder } from './authorization/public/public-folder.entity.js';
import { Revocation } from './authorization/revocations/revocation.entity.js';
import { LinkUse } from './authorization/uses/link-use.entity.js';
import { Certificate } from './certificates/certificate.entity.js';
import { SigningKey } from './certificates/signing-key.entity.js';
import { VirtualFolder } from './files/folders/virtual-folder.entity.js';
import { FileJob } from './files/jobs/file-job.entity.js';
import { LooseBlob } from './files/loose-blob.entity.js';
import { StoredFile } from './files/stored-file.entity.js';
import { Profile } from './images/profile.entity.js';
import { RootKey } from './platform/secrets/root-key.entity.js';
import { StagedPiece } from './uploads/staging/staged-piece.entity.js';
import { StagedUpload } from './uploads/staging/staged-upload.entity.js';

export const ENTITIES = [
  Account,
  ApiKey,
  AuditEvent,
  Domain,
  PublicFolder,
  Revocation,
  LinkUse,
  Certificate,
  SigningKey,
  VirtualFolder,
  FileJob,
  LooseBlob,
  StoredFile,
  Profile,
  RootKey,
  StagedPiece,
  StagedUpload,
];
