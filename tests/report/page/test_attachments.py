from ssaflow.report.page.attachments import Room


def test_a_page_holds_all_parcels_or_only_the_featured_ones_that_fit(tmp_path):
    files = [tmp_path / name for name in "abcd"]
    for file in files:
        file.write_bytes(bytes(100))
    featured = [files[3], files[3], files[1], files[0]]
    assert Room(400).parcels_inside(files, featured) == files
    assert Room(250).parcels_inside(files, featured) == [files[3], files[1]]
