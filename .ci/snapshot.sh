# shellcheck shell=bash
# Makes ./source a repository of the working tree at $checkout, so that changes not yet committed are
# checked too.
git init --quiet --initial-branch main source
git -C "${checkout:?}" ls-files -z --cached --others --exclude-standard |
  tar -C "$checkout" --null --ignore-failed-read -T - -c | tar -C source -x
git -C source add --all
git -C source -c user.name=ci -c user.email=ci@localhost commit --quiet --message snapshot
